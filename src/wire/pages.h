/* INQUIRY data, capacities, VPD and log pages. Decoders get the bytes that really arrived. */
#ifndef TAPEPR_WIRE_PAGES_H
#define TAPEPR_WIRE_PAGES_H

#include "wire/port.h"

enum device_type { DEVICE_DISK = 0x00, DEVICE_TAPE = 0x01, DEVICE_CHANGER = 0x08, DEVICE_UNKNOWN = 0x1f };

enum { DESIGNATOR_MAX = 4 + 255, COPY_DESIGNATOR_MAX = 4 + 20 };

/* Strings are clean text, and empty when not known. */
struct identity {
    enum device_type type;
    bool multiport;
    char vendor[4 * 8 + 1];
    char product[4 * 16 + 1];
    char serial[256];
    /* The best name of the logical unit in page 83h, with its four-byte header. */
    uint16_t designator_length;
    uint8_t designator[DESIGNATOR_MAX];
    uint16_t target_port;     /* that the page came through; 0: not known */
    bool target_port_is_zero; /* the page itself says 0, which the standard reserves */
};

bool pages_decode_inquiry(const uint8_t *reply, size_t length, struct identity *identity);
bool pages_decode_serial(const uint8_t *reply, size_t length, struct identity *identity);
bool pages_decode_identification(const uint8_t *reply, size_t length, struct identity *identity);

/* Does a standard INQUIRY or VPD reply say that no logical unit is at this LUN? */
bool pages_show_no_unit(const uint8_t *reply, size_t length);

/* Has page 83h a T10 vendor designator of the unit that ends in this serial number, as IBM's and HP's do? */
bool pages_repeat_serial(const uint8_t *reply, size_t length, const char *serial);

enum { SCSI_PORTS_MAX = 16 };

/* Page 88h. The counts stop at SCSI_PORTS_MAX. */
struct scsi_ports {
    size_t target_count;
    uint16_t targets[SCSI_PORTS_MAX];
    size_t initiator_count;
    struct port initiators[SCSI_PORTS_MAX];
};

bool pages_decode_ports(const uint8_t *reply, size_t length, struct scsi_ports *ports);

/* READ CAPACITY(10), or with `large` (16). Over UINT32_MAX blocks from the first means: ask the second. */
bool pages_decode_capacity(const uint8_t *reply, size_t length, bool large, uint64_t *blocks,
                           uint32_t *block_size);

/* Log page 00h has a header and a byte for each of at most 64 page codes. */
enum { LOG_SUPPORTED_PAGES = 0x00, LOG_SUPPORTED_PAGES_SIZE = 4 + 64 };

/* Does log page 00h list `page`? False for a reply that is malformed or cut short, which cannot tell. */
bool pages_decode_log_pages(const uint8_t *reply, size_t length, uint8_t page, bool *is_listed);

/* Parameters 0 to 3 of log page 0Ch (SSC-3 8.2.2), in bytes. */
enum counter { FROM_HOST, TO_MEDIUM, FROM_MEDIUM, TO_HOST, COUNTERS };

/* False unless the page counts both writing and reading. */
bool pages_decode_counters(const uint8_t *reply, size_t length, uint64_t counters[COUNTERS]);

#endif

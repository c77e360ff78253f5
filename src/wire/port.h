/* Initiator ports, kept as their TransportIDs (SPC-4 7.6.4), and their spellings. */
#ifndef TAPEPR_WIRE_PORT_H
#define TAPEPR_WIRE_PORT_H

#include "base/text.h"

enum protocol {
    PROTOCOL_FCP = 0x0,
    PROTOCOL_SPI = 0x1,
    PROTOCOL_SBP = 0x3,
    PROTOCOL_SRP = 0x4,
    PROTOCOL_ISCSI = 0x5,
    PROTOCOL_SAS = 0x6,
    PROTOCOL_SOP = 0xa,
    PROTOCOL_NONE = 0xf,
};

enum { PORT_MIN = 24, PORT_MAX = 248 };

/* Length 0: not known. */
struct port {
    uint8_t length;
    uint8_t id[PORT_MAX];
};

/*
 * Every spelling but a name from the names file; a bare address belongs to `transport`.
 * Returns NULL, or the reason for refusing.
 */
const char *port_parse(const char *string, enum protocol transport, struct port *port);

/* False for bytes that are no TransportID; the port is then not known. */
bool port_decode(const uint8_t *bytes, size_t length, struct port *port);

/* Text that port_parse reads back and that a shell needs no quotes for: raw bytes, if need be. */
struct text port_text(const struct port *port);

enum protocol port_protocol(const struct port *port);

/* An iSCSI name without an ISID, which stands for every login of that initiator. */
bool port_is_bare(const struct port *port);

enum likeness {
    PORT_DIFFERENT,
    PORT_OTHER_LOGIN, /* one iSCSI name, two ISIDs */
    PORT_COVERED,     /* one iSCSI name, and only one of the two has an ISID */
    PORT_SAME,
};

enum likeness port_compare(const struct port *a, const struct port *b);

#endif

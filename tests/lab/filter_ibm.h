/* The memory of the drive that poses as IBM's. It is in the files that ibm.sh describes. */
#ifndef LAB_FILTER_IBM_H
#define LAB_FILTER_IBM_H

#include "filter.h"

/* A nexus is known by the last byte of its WWPN. IBM_UNIT stands for the drive itself. */
enum { IBM_UNIT = 0, IBM_FIRST_PORT = 2, IBM_LAST_PORT = 3 };
#define IBM_WWPN(port) (UINT64_C(0x2000020000000000) + (port))

struct buffer {
    size_t length;
    uint8_t bytes[2048];
};

/* The number is big-endian, and at most 8 bytes wide. */
void buffer_put_number(struct buffer *buffer, size_t width, uint64_t number);
void buffer_put(struct buffer *buffer, const void *bytes, size_t length);

/* A file that is not there is empty, or 0. */
bool ibm_exists(unsigned port, const char *name);
struct buffer ibm_load(unsigned port, const char *name);
uint64_t ibm_load_number(unsigned port, const char *name);
void ibm_store(unsigned port, const char *name, const struct buffer *contents);

/* In milliseconds. */
uint64_t ibm_clock(void);

/*
 * Sends a command of the filter's own. A unit attention that it meets is kept for the program's next command.
 */
struct buffer ibm_read_full_status(const struct sent *sent, bool *conflict);

/* filter_attributes.c */
struct buffer ibm_describe_nexus(unsigned port);
int ibm_read_attributes(const struct sent *sent, unsigned port, unsigned report_type);
int ibm_write_attributes(const struct sent *sent, unsigned port);
int ibm_read_logins(const struct sent *sent);

#endif

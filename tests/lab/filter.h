/*
 * Preloaded into tapepr, between it and the lab's real drive: makes that drive a lesser one, or a faulty one.
 *
 *   FILTER_DRIVE=TRAIT,...        see filter_drives.c
 *   FILTER_FAULT=KIND@WHEN,...    see filter_faults.c
 *   FILTER_REPLY=CDB:HEX,...      answers with these bytes
 *   FILTER_RESID=N                reports this residual count for every reply
 *   FILTER_SENSE=descriptor       rewrites all sense data in that format
 *   FILTER_RUN=WHEN:COMMAND       runs a shell command just before
 *   FILTER_NODE=/dev/sgN          leaves other nodes alone
 *   FILTER_PROGRAM=NAME           filters this program in place of tapepr
 *   FILTER_LOG=FILE               a line for each command: node, CDB, the kernel's timeout, data sent
 *
 * CDB is the first hex digits of one: 5f01 is RESERVE. WHEN is #N for the Nth command, or CDB, or CDB#N for
 * its Nth time; a + after it means "and whenever it matches from then on".
 */
#ifndef LAB_FILTER_H
#define LAB_FILTER_H

#include <scsi/sg.h>
#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

enum { NOT_READY = 2, MEDIUM_ERROR = 3, ILLEGAL_REQUEST = 5, UNIT_ATTENTION = 6, DATA_PROTECT = 7 };
enum { RESERVATION_CONFLICT = 0x18 };

struct sent {
    int fd;
    const char *node;
    sg_io_hdr_t *io;
    char cdb[33];    /* in hex */
    unsigned number; /* from 1 */
};

/* Each answers the command, and returns what ioctl returns. */
int filter_pass(const struct sent *sent);
int filter_status(const struct sent *sent, uint8_t status);
int filter_sense(const struct sent *sent, uint8_t key, uint8_t asc, uint8_t ascq);
int filter_reply(const struct sent *sent, const uint8_t *bytes, size_t length);
int filter_as_drive(const struct sent *sent);
int filter_as_ibm(const struct sent *sent);
int filter_with_faults(const struct sent *sent);

bool filter_has_trait(const char *trait);

/* `when` ends at a comma, a colon or its NUL. */
bool filter_is_time(const struct sent *sent, const char *when);

#endif

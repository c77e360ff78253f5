/* A record of commands and their replies, byte for byte, for a report that others are to judge. */
#ifndef TAPEPR_SCSI_TRANSCRIPT_H
#define TAPEPR_SCSI_TRANSCRIPT_H

#include "scsi/outcome.h"
#include "wire/cdb.h"

struct byte_string {
    const uint8_t *data;
    size_t length;
};

/* One attempt at one command. An answer that leads to a retry, such as a unit attention, has its own. */
struct exchange {
    struct exchange *next;
    const char *node;
    struct cdb cdb;
    struct outcome outcome;
    struct byte_string out, in, sense;
};

struct transcript {
    const struct journal *journal; /* of the drive whose commands are wanted, which one thread sends */
    struct exchange *first, *last;
    bool has_gap; /* there was no memory for one */
};

/* Keeps a copy, with all that it points to. */
void transcript_add(struct transcript *transcript, const struct exchange *exchange);
void transcript_free(struct transcript *transcript);

#endif

/* The parameter list of EXTENDED COPY (LID1): decoded, and checked as far as that needs no device. */
#ifndef LAB_MANAGER_LIST_H
#define LAB_MANAGER_LIST_H

#include <stdio.h>

#include "manager-config.h"
#include "manager-scsi.h"

struct cscd {
    enum device_type type;
    const uint8_t *designator; /* with its four-byte header, as in VPD page 83h */
    bool pad;
    uint32_t block_length; /* 0 for a tape with variable records */
};

/* A segment's source or destination. */
struct end {
    size_t id;
    enum device_type type; /* what the segment's code calls for */
    uint64_t lba;
    uint32_t transfer_length;
};

struct segment {
    enum descriptor_code code;
    struct end source, destination;
    bool cat;
    bool counts_destination; /* `count` says what is written, not what is taken from the source */
    uint32_t count;          /* disk blocks; bytes from tape to tape; or filemarks */
    bool immediate;
    const uint8_t *move; /* the parameter list of REGISTER AND MOVE */
    size_t move_size;
};

struct list {
    struct cscd *cscds;
    struct segment *segments;
    size_t cscd_count, segment_count;
};

/* The list points into `bytes`, and needs list_free even if it was refused. */
enum sense list_parse(const uint8_t *bytes, size_t size, const struct config *config, struct list *list);
void list_free(struct list *list);

/* Prints the segments' codes, as many as can be made out in a list that may be malformed. */
void list_print_codes(const uint8_t *bytes, size_t size, FILE *out);

bool segment_moves_data(const struct segment *segment);

/* These two need CSCD ids that are in the list. */
uint64_t segment_bytes(const struct list *list, const struct segment *segment);
/* The least that can be read or written there: a disk block, or one whole tape transfer. */
size_t end_unit(const struct list *list, const struct end *end);

#endif

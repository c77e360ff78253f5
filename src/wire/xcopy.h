/* EXTENDED COPY (LID1) parameter lists (SPC-4 6.4), and how a long copy is cut into them. */
#ifndef TAPEPR_WIRE_XCOPY_H
#define TAPEPR_WIRE_XCOPY_H

#include "wire/pages.h"
#include "wire/pr_out.h"

enum { XCOPY_MAX_LIST = 8192, XCOPY_MAX_RETURN = 32 + PORT_MAX, XCOPY_MAX_RECORD = 0xffffff };

enum xcopy_code {
    XCOPY_DISK_TO_TAPE = 0x00,
    XCOPY_TAPE_TO_DISK = 0x01,
    XCOPY_DISK_TO_DISK = 0x02,
    XCOPY_TAPE_TO_TAPE = 0x03,
    XCOPY_FILEMARKS = 0x10,
    XCOPY_RETURN = 0x15,
    XCOPY_IDENTIFICATION = 0xe4,
};

/* A manager's operating parameters. */
struct xcopy_limits {
    bool no_list_id; /* SNLID */
    uint16_t devices, segments;
    uint32_t list_bytes;
    uint32_t segment_bytes, record_bytes; /* 0: no limit */
    uint8_t granularity;                  /* log2 */
    bool codes[256];
};

bool xcopy_decode_limits(const uint8_t *reply, size_t length, struct xcopy_limits *limits);

/* Also the index of each one's descriptor in the list. */
enum xcopy_role { XCOPY_SOURCE, XCOPY_DEST, XCOPY_ENDS };

struct xcopy_end {
    const struct identity *identity;
    uint32_t block_size;            /* of a disk */
    const struct pr_out *hand_back; /* the move that segment 15h asks for, or NULL */
};

/* What is copied, and how that is laid out in lists and segments. */
struct xcopy_layout {
    struct xcopy_end ends[XCOPY_ENDS];
    uint64_t bytes; /* a whole number of disk blocks */
    uint64_t lba;
    uint32_t record_size; /* on tape */
    uint32_t filemarks;   /* that the manager writes */
    uint8_t list_id;      /* sent only to a manager that needs one */

    /* Set by xcopy_plan. */
    bool no_list_id;
    uint64_t segment_bytes;
    uint32_t segments_per_list; /* that follow the 15h ones */
    uint64_t data_segments, lists;
};

/* Constant time, whatever the size. If the manager cannot do the copy, `why` says what it lacks. */
bool xcopy_plan(struct xcopy_layout *layout, const struct xcopy_limits *limits, struct failure *why);

/* List number `index`, from 0. Returns its length. */
size_t xcopy_encode(const struct xcopy_layout *layout, uint64_t index, uint8_t list[XCOPY_MAX_LIST]);

/* Segment 15h alone. Returns its length. */
size_t xcopy_encode_return(const struct pr_out *move, uint16_t device, uint8_t segment[XCOPY_MAX_RETURN]);

uint32_t xcopy_segment_count(const struct xcopy_layout *layout, uint64_t index);

/* The bytes that are copied once all before this segment of this list is done. */
uint64_t xcopy_bytes_before(const struct xcopy_layout *layout, uint64_t index, uint32_t segment);

struct text xcopy_segment_text(const struct xcopy_layout *layout, uint64_t index, uint32_t segment);

#endif

/* The FINDINGS of tapepr(8): what `diagnose` makes of a snapshot and of the other evidence. */
#ifndef TAPEPR_ADVICE_FINDINGS_H
#define TAPEPR_ADVICE_FINDINGS_H

#include "rules/activity.h"

/* All that `diagnose` gathers beside the snapshot. query/diagnose.c fills it in. */
struct evidence {
    struct support support;
    struct activity activity;
    bool changes_hands; /* so often that no holder could be watched for the whole time */
    struct medium medium;
    enum answer logged_in;    /* the holder's port */
    bool has_st;              /* the st driver has this path */
    bool path_in_use;         /* on this host */
    bool holding_path_in_use; /* likewise */
    int32_t killed_run;       /* the process that left this path holding the drive; 0: none */
    bool run_has_ended;       /* that one was not killed, but could not release it */
};

struct finding {
    const char *code;
    char *message;
    char *remedy; /* a command line, or NULL */
};

struct findings {
    struct finding *list;
    size_t count;
};

/* All but those about local processes, which query/diagnose.c adds. */
struct findings findings_of(const struct snapshot *snapshot, const struct evidence *evidence);

/* `remedy` may be empty. Without the memory for it, the finding is dropped. */
PRINTF_LIKE(4, 5)
void findings_add(struct findings *findings, const char *code, const char *remedy, const char *format, ...);
void findings_free(struct findings *findings);

/* Does a reservation keep this path from using the drive? */
bool findings_block(const struct snapshot *snapshot);

#endif

/* What `verify` has to report, with or without --outsider, and the exit status that follows from it. */
#ifndef TAPEPR_VERIFY_VERIFICATION_H
#define TAPEPR_VERIFY_VERIFICATION_H

#include "advice/exclusion.h"
#include "query/drive.h"
#include "scsi/transcript.h"

/* One of the paths that are tried. A string is empty if it is not known. */
struct tried_path {
    struct path path;
    uint64_t key; /* under which it registers; 0 for an outsider */
    const char *transport;
    char driver[64];
};

struct check_result {
    const char *code;
    struct text claim;
    struct judgement judgement;
};

struct verification {
    /* What a bug report needs. */
    bool has_setup;
    char revision[4 * 4 + 1];
    char kernel[160];
    struct tried_path *paths;
    size_t path_count;

    /* Called once those are known, and before the plan is shown. May be NULL. */
    void (*show_setup)(const struct drive *drive, const struct verification *verification);

    struct check_result *results;
    size_t result_count;
    bool has_shown_exclusion;
    struct transcript transcript;
};

/* From now on, every command to the drive goes into the transcript. */
void verification_record(struct verification *verification, struct drive *drive);

/* Fails with STATUS_IN_USE if a process or a job of this host has one of these paths. It sends nothing. */
bool verification_spare_users(struct machine *machine, struct paths paths, struct failure *why);

bool verification_add_path(struct verification *verification, const struct path *path, uint64_t key,
                           struct failure *why);

/* Once the paths have been added. It asks the drive for its firmware revision. */
bool verification_describe(struct verification *verification, struct drive *drive, struct failure *why);

bool verification_add_result(struct verification *verification, const char *code, const char *claim,
                             const struct judgement *judgement, struct failure *why);

/*
 * Fails unless exclusion was shown, no check has failed, and nothing has cut the checks short. `stop` is what
 * has, if anything, and `advice` says how exclusion can be shown if it could not be tried.
 */
bool verification_conclude(const struct verification *verification, const struct failure *stop,
                           const char *advice, struct failure *why);

void verification_free(struct verification *verification);

#endif

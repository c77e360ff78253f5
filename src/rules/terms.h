/* On what terms a command changes a drive, and whether a snapshot allows what it wants. */
#ifndef TAPEPR_RULES_TERMS_H
#define TAPEPR_RULES_TERMS_H

#include "rules/snapshot.h"
#include "wire/pr_out.h"

enum persistence { PERSIST_AS_FOUND, PERSIST_ON, PERSIST_OFF };

struct terms {
    uint64_t key;      /* ours */
    uint64_t old_key;  /* another program's on this path, which may be replaced; 0: none */
    enum pr_type type; /* of the reservation that it is to make, if any */
    bool force;
    enum persistence persistence;
};

/* Is this path registered under a key that is not ours, and that the user has not let us touch? */
bool terms_forbid_own_key(const struct terms *terms, const struct snapshot *snapshot);

/* Does the reservation that there is, if any, leave room for ours? */
bool terms_leave_room(const struct terms *terms, const struct snapshot *snapshot);

/* The RESERVE that makes it. */
struct pr_out terms_reserve_step(const struct terms *terms);

/* Has this path that very reservation already? */
bool terms_are_met(const struct terms *terms, const struct snapshot *snapshot);

/* APTPL for our commands: as asked for, or else as found. It is one flag for all hosts. */
bool terms_aptpl(const struct terms *terms, const struct support *support);

/* Is that flag not yet, or not known to be, as the user asked? */
bool terms_aptpl_is_due(const struct terms *terms, const struct support *support);

#endif

/* A snapshot in words, and the commands that a remedy is made of. Nothing in this folder can ask a drive. */
#ifndef TAPEPR_WORDS_STATE_H
#define TAPEPR_WORDS_STATE_H

#include "host/naming.h"
#include "rules/snapshot.h"

/* Whom a message is about, and for whom. */
struct subject {
    const struct names *names;
    const struct path *path;
    const char *typed; /* the user's own name for that very path, or NULL */
    uint64_t key;      /* ours */
};

/* "tapepr release /dev/nst0", with the options that this drive and key need: fit to paste. */
struct text words_command(const struct subject *subject, const char *command);
struct text words_command_on(const struct subject *subject, const struct path *path, const char *command);

/* The drive as any host can name it. */
struct text words_portable_name(const struct path *path);

/* "media1 (key 0x6d65646961310000, port fcp,2000020000000003)" */
struct text words_registration(const struct subject *subject, const struct pr_registration *entry);

/* The same for a host that the drive's attributes describe: "media7 (process 4242, port fcp,...)". */
struct text words_nexus(const struct subject *subject, const struct nexus *nexus);

/* The holder's name alone, from the names file, the drive or the key. Empty if there is none. */
struct text words_holder_name(const struct subject *subject, const struct snapshot *snapshot);

/* The name with all that is known of it. */
struct text words_holder(const struct subject *subject, const struct snapshot *snapshot);

/* The state as a clause: "reserved (exclusive-access) by media1 (key ...), for 9 h". */
struct text words_state(const struct subject *subject, const struct snapshot *snapshot);

#endif

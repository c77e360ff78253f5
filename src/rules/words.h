/* A snapshot in words, and the commands that a remedy is made of. */
#ifndef TAPEPR_RULES_WORDS_H
#define TAPEPR_RULES_WORDS_H

#include "rules/snapshot.h"

/* "tapepr release /dev/nst0", with the options that this drive and key need: fit to paste. */
struct text words_command(const struct snapshot *snapshot, const char *command);
struct text words_command_on(const struct snapshot *snapshot, const struct path *path, const char *command);

/* The drive as any host can name it. */
struct text words_portable_name(const struct path *path);

/* "media1 (key 0x6d65646961310000, port fcp,2000020000000003)" */
struct text words_registration(const struct snapshot *snapshot, const struct pr_registration *entry);

/* The first few, to follow a noun: ": media1 (...), media2 (...)". Empty if there is none. */
struct text words_registrants(const struct snapshot *snapshot);

/* Like a registration, a host that the drive's attributes describe: "media7 (process 4242, port fcp,...)". */
struct text words_nexus(const struct snapshot *snapshot, const struct nexus *nexus);

/* The holder's name alone, from the names file, the drive or the key. Empty if there is none. */
struct text words_holder_name(const struct snapshot *snapshot);

/* The name with all that is known of it. */
struct text words_holder(const struct snapshot *snapshot);

/*
 * Two machines that were made from one image may share an iSCSI name or a SAS address, and then the other's
 * reservation looks like this host's. Where the holder has this host's port, this gives what speaks against
 * that, as a clause: "its key is not this host's". It is empty if nothing does.
 */
struct text words_against_port(const struct snapshot *snapshot);

/* The sentence that follows from such a clause; empty for an empty one. */
struct text words_shared_port(const char *clause);

/* A notice for a drive that lists this path under a port of another transport. Empty for any other. */
struct text words_gateway(const struct snapshot *snapshot);

/* The state as a clause: "reserved (exclusive-access) by media1 (key ...), for 9 h". */
struct text words_state(const struct snapshot *snapshot);

#endif

/*
 * The strict drive: one logical unit that answers as SPC-4 says, but for what its profile lacks or does
 * otherwise. It shares no code with tapepr, does no I/O and reads no clock, so the same calls always give
 * the same answers. A call with a nexus that was never added aborts.
 */
#ifndef RIG_DRIVE_H
#define RIG_DRIVE_H

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>
#include <stdio.h>

/* The drive is also linked into a preloaded library, where its names must not replace the program's. */
#pragma GCC visibility push(hidden)

enum {
    DRIVE_MAX_NEXUSES = 16,
    DRIVE_MAX_TRANSPORT_ID = 248,
    DRIVE_MAX_SENSE = 32,
    DRIVE_NOBODY = -1,
};

enum drive_status { DRIVE_GOOD = 0x00, DRIVE_CHECK_CONDITION = 0x02, DRIVE_CONFLICT = 0x18 };

/* The peripheral device type. */
enum drive_kind { DRIVE_DISK = 0x00, DRIVE_TAPE = 0x01, DRIVE_PROCESSOR = 0x03, DRIVE_CHANGER = 0x08 };

/* The protocol identifier. */
enum drive_transport { DRIVE_FCP = 0x0, DRIVE_ISCSI = 0x5, DRIVE_SAS = 0x6 };

struct drive;

/* The profiles of profile.c in turn; NULL after the last. */
const char *drive_profile_name(size_t index);

/* NULL if there is no such profile. The serial number, of 32 characters at most, also makes the NAA name. */
struct drive *drive_new(const char *profile, const char *serial, bool loaded);
/* A unit in the same state, with no history. */
struct drive *drive_copy(const struct drive *drive);
void drive_free(struct drive *drive);

/* Swaps the profile and keeps all state. Returns false if there is no such profile. */
bool drive_set_profile(struct drive *drive, const char *profile);
/* Gives the unit one of the flaws of flaws.c, in place of any other. Returns false if there is no such flaw.
 */
bool drive_plant_flaw(struct drive *drive, const char *name);
const char *drive_profile(const struct drive *drive);
enum drive_kind drive_kind(const struct drive *drive);
/* The transport on which the profile's oddity shows: iSCSI for scst-iscsi. Any transport works. */
enum drive_transport drive_usual_transport(const struct drive *drive);

/*
 * Logs an initiator port in through target port 1 or 2 (scst-local reports 0 for either). The TransportID is
 * spelt as the standard says; an iSCSI one has format 01b. The name is for dumps and the history.
 * Returns the nexus, counted from 0, or DRIVE_NOBODY if there is no room.
 */
int drive_add_nexus(struct drive *drive, const char *name, const uint8_t *transport_id, size_t length,
                    uint16_t target_port);
const char *drive_nexus_name(const struct drive *drive, int nexus);

/* Lets a copy manager reach another unit, as that unit's nexus. Page 88h then lists its initiator port. */
void drive_attach(struct drive *manager, struct drive *unit, int nexus);

struct drive_command {
    const uint8_t *cdb;
    size_t cdb_length;
    const uint8_t *data_out;
    size_t data_out_length;
    uint8_t *data_in;
    size_t data_in_size;
    int sender; /* the caller's own mark, kept in the history */
};

struct drive_reply {
    enum drive_status status;
    size_t data_in_length;
    uint8_t sense[DRIVE_MAX_SENSE];
    size_t sense_length;
};

struct drive_reply drive_execute(struct drive *drive, int nexus, const struct drive_command *command);

/*
 * For sysfs: the standard INQUIRY data (page -1) or a VPD page, as this nexus would get it. Leaves no trace.
 * Returns the length, or 0 if there is no such page.
 */
size_t drive_inquiry(const struct drive *drive, int nexus, int page, uint8_t *data, size_t size);

/* Events. Each raises the unit attentions that it should, and goes into the history. */

void drive_power_cycle(struct drive *drive);
/* A logical unit reset, asked for through this nexus. */
void drive_reset(struct drive *drive, int nexus, int sender);
/* The nexus is logged out until it next sends a command, which then gets 6/29/07. */
void drive_lose_nexus(struct drive *drive, int nexus);
/* Puts a blank cartridge in (6/28/00 for all), or takes the cartridge out if the label is NULL. */
void drive_change_cartridge(struct drive *drive, const char *label);
/*
 * A write error (3/0C/00, deferred) for the next command of this nexus that the profile reports it to. On
 * IBM's drives it then persists as a current error.
 */
void drive_defer_error(struct drive *drive, int nexus);
/*
 * A write error that has been reported already, and persists: until the cartridge is unloaded, it is the
 * answer to TEST UNIT READY and to all that moves the tape, from any nexus that meets no conflict.
 */
void drive_persist_error(struct drive *drive, bool as_deferred);
void drive_raise_attention(struct drive *drive, int nexus, uint8_t asc, uint8_t ascq);
/* From now on nearly every command gets 7/44/01, until REPLACE LOST RESERVATION. */
void drive_lose_reservation_information(struct drive *drive);

/* Byte 6 of parameter 0000h of log page 11h (0 idle, 6 writing, 8 rewinding...), and its transition bit. */
void drive_set_motion(struct drive *drive, uint8_t activity, bool in_transition);
/* From now on the byte counters of log page 0Ch grow by this much each time that they are read. */
void drive_set_traffic(struct drive *drive, uint64_t bytes);
/*
 * Time passes only by the first call. The second is SET TIMESTAMP: the clock jumps, and its origin changes.
 */
void drive_pass_time(struct drive *drive, uint64_t milliseconds);
void drive_set_clock(struct drive *drive, uint64_t milliseconds);

/* Who has what: a plain value. */
struct drive_state {
    uint64_t key[DRIVE_MAX_NEXUSES]; /* 0 if the nexus is not registered */
    uint32_t generation;
    uint8_t type;      /* of the persistent reservation; 0 if there is none */
    int holder;        /* DRIVE_NOBODY with no reservation, and with types 7 and 8 */
    int legacy_holder; /* of a RESERVE(6) or RESERVE(10) */
    bool aptpl;
    bool information_lost;
    bool loaded;
    uint32_t position;           /* the logical object number */
    uint32_t removal_preventers; /* a bit for each nexus */
};

struct drive_state drive_state(const struct drive *drive);
/* Whether the nexus holds the persistent reservation, as every registrant does under types 7 and 8. */
bool drive_holds(const struct drive_state *state, int nexus);
/* Whether the two agree in all that drive_print_state shows. */
bool drive_same_reservations(const struct drive_state *one, const struct drive_state *other);

/*
 * One line with no newline, which leaves out the generation, the cartridge and all that is not so:
 * "free", "keys a=0x1 b=0x2 holder a type 3 aptpl", "legacy b".
 */
void drive_print_state(const struct drive *drive, const struct drive_state *state, FILE *out);

/* One command or event. */
struct drive_record {
    const char *what; /* "READ KEYS", "RESERVE(6)", "power failure" */
    int nexus;        /* DRIVE_NOBODY for an event that came through none */
    int sender;       /* 0 for an event, but for a reset */
    uint8_t cdb[16];
    size_t cdb_length;        /* 0 for an event */
    uint64_t key, action_key; /* of a PERSISTENT RESERVE OUT */
    enum drive_status status;
    uint8_t sense_key, asc, ascq;
    bool deferred;
    struct drive_state before, after;
};

/* The records so far, oldest first; good until the next command or event. */
const struct drive_record *drive_history(const struct drive *drive, size_t *count);
void drive_forget_history(struct drive *drive);
/* One line, such as "a: RESERVE type 3 key 0x1: GOOD -> keys a=0x1 holder a type 3". */
void drive_print_record(const struct drive *drive, const struct drive_record *record, FILE *out);

#pragma GCC visibility pop

#endif

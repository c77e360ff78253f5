/*
 * The shadow: a strict drive of IBM's profile, which answers what LIO cannot. It is kept in a file, so that
 * every host's tapepr sees the same one, and it is told as much of LIO's state as those answers show.
 */
#include "filter_ibm.h"

#include <fcntl.h>
#include <stdlib.h>
#include <string.h>
#include <sys/file.h>
#include <time.h>
#include <unistd.h>

struct shadow {
    int file; /* locked */
    struct drive *drive;
};

static int nexus_of(unsigned port)
{
    return (int)port - IBM_FIRST_PORT;
}

/* 0 if the file is not there. */
static uint64_t read_number(const char *name)
{
    char digits[32] = "";
    FILE *file = fopen(name, "re");
    if (file) {
        (void)!fgets(digits, sizeof digits, file);
        fclose(file);
    }
    return strtoull(digits, NULL, 10);
}

static bool is_gone(unsigned port)
{
    char name[32];
    snprintf(name, sizeof name, "/run/ibm/%u/gone", port);
    return access(name, F_OK) == 0;
}

static void set_scene(struct drive *drive)
{
    struct timespec now;
    clock_gettime(CLOCK_BOOTTIME, &now);
    drive->now.milliseconds =
        (uint64_t)now.tv_sec * 1000 + (uint64_t)now.tv_nsec / 1000000 + read_number("/run/ibm/skipped");
    drive->activity = (uint8_t)read_number("/run/ibm/activity");
    drive->state.loaded = !filter_has_trait("empty");
    for (unsigned port = IBM_FIRST_PORT; port <= IBM_LAST_PORT; port++)
        drive->nexuses[nexus_of(port)].logged_in = !is_gone(port);
}

static struct shadow shadow_open(void)
{
    const char *profile = filter_has_trait("ibm-old") ? "ibm-old" : "ibm";
    const struct shadow shadow = {open("/run/ibm/shadow", O_RDWR | O_CREAT | O_CLOEXEC, 0666),
                                  drive_new(profile, "SHADOW", true)};
    if (shadow.file < 0 || !shadow.drive || flock(shadow.file, LOCK_EX) != 0)
        abort();
    if (read(shadow.file, shadow.drive, sizeof *shadow.drive) == 0) {
        for (unsigned port = IBM_FIRST_PORT; port <= IBM_LAST_PORT; port++) {
            const uint8_t transport_id[24] = {DRIVE_FCP, [8] = 0x20, 0x00, 0x02, [15] = (uint8_t)port};
            drive_add_nexus(shadow.drive, "", transport_id, sizeof transport_id,
                            (uint16_t)read_number("/run/ibm/target-port"));
        }
    }
    drive_set_profile(shadow.drive, profile);
    set_scene(shadow.drive);
    return shadow;
}

/* The copy has no history, which the next process could not reach. */
static void shadow_close(const struct shadow *shadow)
{
    struct drive *copy = drive_copy(shadow->drive);
    if (pwrite(shadow->file, copy, sizeof *copy, 0) != sizeof *copy)
        abort();
    close(shadow->file);
    drive_free(copy);
    drive_free(shadow->drive);
}

/* A registration or a reservation that was not made through the filter has no snapshot, and is left out. */
static void take_reservations(struct drive *drive, const struct full_status *status)
{
    enum { HEADER = 8, DESCRIPTOR_SIZE = 24 + 24, HOLDER_AT = 12, TYPE_AT = 13, PORT_AT = 24 + 15 };
    struct drive_state *state = &drive->state;
    memset(state->key, 0, sizeof state->key);
    state->type = 0;
    state->holder = DRIVE_NOBODY;
    if (status->conflict)
        return;
    state->legacy_holder = DRIVE_NOBODY;
    for (size_t at = HEADER; at < HEADER + get_field(status->reply + 4, 4); at += DESCRIPTOR_SIZE) {
        const uint8_t *registrant = status->reply + at;
        const int nexus = nexus_of(registrant[PORT_AT]);
        if (nexus < 0 || nexus >= drive->nexus_count)
            continue;
        if (drive->nexuses[nexus].registration.made.milliseconds)
            state->key[nexus] = get_field(registrant, 8);
        if (registrant[HOLDER_AT] & 0x01 && drive->nexuses[nexus].reservation.made.milliseconds) {
            state->type = registrant[TYPE_AT] & 0x0f;
            state->holder = nexus;
        }
    }
}

int shadow_answer(const struct sent *sent, unsigned port, const struct full_status *status)
{
    const sg_io_hdr_t *io = sent->io;
    const struct shadow shadow = shadow_open();
    if (status)
        take_reservations(shadow.drive, status);
    uint8_t data[MAX_REPLY];
    const struct drive_command command = {.cdb = io->cmdp,
                                          .cdb_length = io->cmd_len,
                                          .data_out = io->dxferp,
                                          .data_out_length = io->dxfer_len,
                                          .data_in = data,
                                          .data_in_size = sizeof data};
    const struct drive_reply reply = drive_execute(shadow.drive, nexus_of(port), &command);
    shadow_close(&shadow);
    if (reply.status == DRIVE_CHECK_CONDITION)
        return filter_sense(sent, reply.sense[2], reply.sense[12], reply.sense[13]);
    if (io->dxfer_direction == SG_DXFER_FROM_DEV)
        return filter_reply(sent, data, reply.data_in_length);
    return filter_status(sent, reply.status);
}

/* The attributes show a nexus as it was when it registered, reserved or prevented removal. */
static void take_snapshot(struct drive *drive, int index, const uint8_t *cdb)
{
    enum { REGISTER = 0, RESERVE = 1, PREEMPT = 4, PREEMPT_AND_ABORT = 5, REGISTER_AND_IGNORE = 6 };
    struct nexus *nexus = &drive->nexuses[index];
    const struct snapshot now = {drive->now, nexus->attributes};
    const int action = cdb[0] == PERSISTENT_RESERVE_OUT ? cdb[1] & 0x1f : -1;
    if (action == REGISTER || action == REGISTER_AND_IGNORE) {
        nexus->registration = now;
    } else if (action == RESERVE || action == PREEMPT || action == PREEMPT_AND_ABORT) {
        nexus->reservation = now;
    } else if (cdb[0] == RESERVE_6) {
        nexus->reservation = now;
        drive->state.legacy_holder = index;
    } else if (cdb[0] == PREVENT_ALLOW && cdb[4] & 0x01) {
        nexus->prevention = now;
        drive->state.removal_preventers |= 1U << index;
    } else if (cdb[0] == PREVENT_ALLOW) {
        drive->state.removal_preventers &= ~(1U << index);
    }
}

void shadow_follow(const struct sent *sent, unsigned port)
{
    if (!counts_as_use(sent->io->cmdp))
        return;
    const struct shadow shadow = shadow_open();
    shadow.drive->nexuses[nexus_of(port)].attributes.last_used = shadow.drive->now;
    if (sent->io->status == DRIVE_GOOD)
        take_snapshot(shadow.drive, nexus_of(port), sent->io->cmdp);
    shadow_close(&shadow);
}

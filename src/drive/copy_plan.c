#include "drive/copy_plan.h"

#include <inttypes.h>

#include <string.h>

#include "base/number.h"
#include "drive/consent.h"
#include "drive/local.h"
#include "drive/reservation.h"
#include "drive/state.h"

static bool is_tape(const struct copy_plan *plan, enum xcopy_role role)
{
    return plan->ends[role].drive->path.identity.type == DEVICE_TAPE;
}

static int check_end(struct drive *drive)
{
    const struct identity *identity = &drive->path.identity;
    if (identity->type != DEVICE_TAPE && identity->type != DEVICE_DISK)
        return journal_fail(&drive->journal, STATUS_NO_DEVICE,
                            "this is a %s; a copy is between tape drives and disks",
                            path_kind(&drive->path).s);
    if (drive->named_by_partition)
        return journal_fail(
            &drive->journal, STATUS_NO_DEVICE,
            "this is a partition, but a copy manager knows only whole disks\nName the disk, %s, and "
            "the part of it with --lba and --bytes.",
            drive->path.node);
    const int status = drive->path.identified ? STATUS_OK : drive_open(drive);
    if (!status && (identity->designator_length == 0 || identity->designator_length > COPY_DESIGNATOR_MAX))
        return journal_fail(
            &drive->journal, STATUS_UNSUPPORTED,
            "it has no name of up to 20 bytes in VPD page 83h, by which a copy manager could find it");
    return status;
}

int copy_plan_check_users(const struct copy_plan *plan)
{
    session_scan_users(plan->manager->session);
    for (size_t role = 0; role < XCOPY_ENDS; role++) {
        struct drive *drive = plan->ends[role].drive;
        const struct paths paths = is_tape(plan, role) ? drive_paths(drive) : (struct paths){0};
        for (size_t i = 0; i < paths.count; i++) {
            const struct user *user = usage_users(&drive->session->usage, &paths.list[i]).list;
            if (user)
                return journal_fail(&drive->journal, STATUS_IN_USE,
                                    "the drive is in use on this host: %s (process %d) has it open",
                                    user->process.name, user->process.pid);
        }
    }
    return STATUS_OK;
}

/* The manager gets only the name. If two devices here have that name, it might take the wrong one. */
static int check_name_is_unique(struct drive *drive)
{
    const struct identity *own = &drive->path.identity;
    const struct paths *all = session_paths(drive->session, own->type == DEVICE_DISK, false);
    for (const struct path *path = all->list; path && path < all->list + all->count; path++)
        if (path->identity.type == own->type && !path_same_unit(path, &drive->path) &&
            memcmp(path->identity.designator, own->designator, sizeof own->designator) == 0)
            return journal_fail(
                &drive->journal, STATUS_NO_DEVICE,
                "%s has the same name in VPD page 83h, so a copy manager could not tell them apart",
                path_name(path));
    return STATUS_OK;
}

static int assign_roles(struct copy_plan *plan, const struct drives *drives)
{
    const bool locks[XCOPY_ENDS] = {plan->options->lock_source, plan->options->lock_dest};
    for (size_t role = 0; role < XCOPY_ENDS; role++) {
        struct drive *drive = &drives->list[role];
        struct custody *end = &plan->ends[role];
        end->drive = drive;
        if (check_end(drive) || check_name_is_unique(drive))
            return drive->journal.failure.status;
        /* A manager inside the device works as the path that sent it the command. */
        const bool is_manager = path_same_unit(&drive->path, &plan->manager->path);
        end->reserved = is_tape(plan, role) || locks[role];
        end->lent = end->reserved && !is_manager && (is_tape(plan, role) || role == XCOPY_DEST);
        if (end->reserved && plan->reserved.count++ == 0)
            plan->reserved.list = drive;
    }
    if (path_same_unit(&drives->list[COPY_SOURCE].path, &drives->list[COPY_DEST].path))
        return journal_fail(&drives->list[COPY_DEST].journal, STATUS_USAGE, "this is the source itself");
    return STATUS_OK;
}

/* A serial number may have settled on another path by now. */
static void follow_inner_manager(const struct copy_plan *plan)
{
    for (size_t role = 0; role < XCOPY_ENDS; role++)
        if (plan->ends[role].reserved && path_same_unit(&plan->ends[role].drive->path, &plan->manager->path))
            drive_switch(plan->manager, &plan->ends[role].drive->path);
}

static int read_limits(struct copy_plan *plan)
{
    struct drive *manager = plan->manager;
    uint8_t reply[1024];
    if (drive_open(manager))
        return manager->journal.failure.status;
    struct outcome outcome =
        device_ask(&manager->device, cdb_copy_parameters(sizeof reply), reply, sizeof reply);
    if (outcome_is_unsupported(&outcome))
        return outcome_fail_as(
            &outcome, &manager->journal, STATUS_UNSUPPORTED,
            "this is no copy manager: it does not report EXTENDED COPY's operating parameters");
    if (outcome.kind != OUTCOME_GOOD)
        return outcome_fail(&outcome, &manager->journal);
    if (!xcopy_decode_limits(reply, outcome.received, &plan->limits))
        return journal_fail(&manager->journal, STATUS_MALFORMED, "its operating parameters are malformed");

    if (!plan->options->manager.port.length &&
        (plan->ends[XCOPY_SOURCE].lent || plan->ends[XCOPY_DEST].lent)) {
        uint8_t page[4096];
        outcome = device_ask(&manager->device, cdb_vpd(VPD_PORTS, sizeof page), page, sizeof page);
        if (outcome.kind != OUTCOME_GOOD && outcome_status(&outcome) != STATUS_ILLEGAL)
            return outcome_fail(&outcome, &manager->journal);
        if (!pages_decode_ports(page, outcome.received, &plan->manager_ports) && outcome.received > 0)
            return journal_fail(&manager->journal, STATUS_MALFORMED,
                                "its VPD page 88h is malformed; give --manager-port");
    }
    return STATUS_OK;
}

static int read_capacity(struct drive *disk, uint64_t *blocks, uint32_t *block_size)
{
    uint8_t reply[32] = {0};
    if (drive_open(disk))
        return disk->journal.failure.status;
    struct outcome outcome = device_ask(&disk->device, cdb_read_capacity10(), reply, 8);
    const bool large =
        pages_decode_capacity(reply, outcome.received, false, blocks, block_size) && *blocks > UINT32_MAX;
    if (large)
        outcome = device_ask(&disk->device, cdb_read_capacity16(sizeof reply), reply, sizeof reply);
    if (outcome.kind != OUTCOME_GOOD)
        return outcome_fail(&outcome, &disk->journal);
    if (!pages_decode_capacity(reply, outcome.received, large, blocks, block_size))
        return journal_fail(&disk->journal, STATUS_MALFORMED, "%s: the reply is malformed", outcome.command);
    return STATUS_OK;
}

static int measure_disk(struct copy_plan *plan, enum xcopy_role role)
{
    struct xcopy_job *job = &plan->job;
    struct drive *disk = plan->ends[role].drive;
    uint64_t blocks = 0;
    uint32_t size = 1;
    if (read_capacity(disk, &blocks, &size))
        return disk->journal.failure.status;
    const uint32_t source_size = job->ends[XCOPY_SOURCE].block_size; /* still 0 if this is the source */
    job->ends[role].block_size = size;
    if (job->lba >= blocks)
        return journal_fail(&disk->journal, STATUS_USAGE, "--lba is past the disk's last block, %" PRIu64,
                            blocks - 1);
    if (source_size && source_size != size)
        return journal_fail(&disk->journal, STATUS_USAGE,
                            "its blocks have %" PRIu32 " bytes, and the source's %" PRIu32, size,
                            source_size);
    const uint64_t room = (blocks - job->lba) * size;
    job->bytes = job->bytes ? job->bytes : room;
    if (job->bytes % size != 0)
        return journal_fail(&disk->journal, STATUS_USAGE,
                            "refused: %" PRIu64 " bytes is not a whole number of its %" PRIu32 "-byte blocks",
                            job->bytes, size);
    plan->last_block = job->lba + job->bytes / size - 1;
    if (job->bytes > room)
        return journal_fail(&disk->journal, STATUS_USAGE,
                            "%" PRIu64 " bytes do not fit: from block %" PRIu64 " on the disk has %" PRIu64,
                            job->bytes, job->lba, room);
    return STATUS_OK;
}

static int measure(struct copy_plan *plan)
{
    const struct copy_options *options = plan->options;
    struct xcopy_job *job = &plan->job;
    *job = (struct xcopy_job){.bytes = options->bytes,
                              .lba = options->lba,
                              .record_size = options->record_size,
                              .filemarks = options->filemarks};
    for (size_t role = 0; role < XCOPY_ENDS; role++) {
        job->ends[role].identity = &plan->ends[role].drive->path.identity;
        const int status = is_tape(plan, role) ? STATUS_OK : measure_disk(plan, role);
        if (status)
            return status;
    }

    const uint64_t over = job->record_size ? job->bytes % job->record_size : 0;
    struct journal *journal =
        &plan->ends[is_tape(plan, XCOPY_DEST) ? XCOPY_DEST : XCOPY_SOURCE].drive->journal;
    if (over && is_tape(plan, XCOPY_SOURCE) && is_tape(plan, XCOPY_DEST))
        return journal_fail(journal, STATUS_USAGE,
                            "refused: from tape to tape, --bytes must be a whole number of %" PRIu32
                            "-byte records",
                            job->record_size);
    if (over)
        journal_notice(
            journal,
            is_tape(plan, XCOPY_DEST)
                ? "the size does not fill the last record: it is padded with %" PRIu64 " zero bytes"
                : "the size does not fill the last record: its other %" PRIu64 " bytes are read and dropped",
            job->record_size - over);
    return STATUS_OK;
}

static int find_manager_port(const struct copy_plan *plan, const struct drive *drive, struct port *port)
{
    const struct scsi_ports *ports = &plan->manager_ports;
    const enum protocol transport = port_protocol(&drive->path.port);
    struct text candidates = {""};
    size_t count = 0;
    for (size_t i = 0; i < ports->initiator_count; i++) {
        text_append(&candidates, "\n%s", port_text(&ports->initiators[i]).s);
        if (ports->initiator_count == 1 || transport == PROTOCOL_NONE ||
            port_protocol(&ports->initiators[i]) == transport) {
            *port = ports->initiators[i];
            count++;
        }
    }
    if (count == 1)
        return STATUS_OK;
    return journal_fail(&plan->manager->journal, STATUS_USAGE, "give --manager-port: %s%s",
                        ports->initiator_count
                            ? "the manager has several initiator ports:"
                            : "the manager does not list its initiator port in VPD page 88h",
                        candidates.s);
}

static int cut(struct copy_plan *plan)
{
    struct text why;
    if (xcopy_plan(&plan->job, &plan->limits, &why))
        return STATUS_OK;
    return journal_fail(&plan->manager->journal, STATUS_UNSUPPORTED, "the manager cannot do this copy: %s",
                        why.s);
}

int copy_plan_lists(struct copy_plan *plan)
{
    int status = cut(plan);
    for (size_t role = 0; role < XCOPY_ENDS && !status; role++) {
        struct custody *end = &plan->ends[role];
        struct destination manager = plan->options->manager;
        if (!end->lent)
            continue;
        status = manager.port.length ? STATUS_OK : find_manager_port(plan, end->drive, &manager.port);
        status = status ? status : state_know(end->drive);
        status = status ? status : custody_plan(end, &manager);
        if (!status && is_tape(plan, role))
            plan->job.ends[role].hand_back = &end->back;
    }
    return status ? status : cut(plan);
}

/* Nobody should be asked about a copy that a conflict is going to stop. */
static int check_available(const struct copy_plan *plan)
{
    int status = STATUS_OK;
    for (size_t role = 0; role < XCOPY_ENDS && !status; role++) {
        const struct custody *end = &plan->ends[role];
        const bool read_only = role == XCOPY_SOURCE && !is_tape(plan, role);
        status = end->reserved ? state_know(end->drive) : STATUS_OK;
        if (!status && end->reserved)
            status = reservation_check(end->drive, read_only ? PR_WRITE_EXCLUSIVE : PR_EXCLUSIVE_ACCESS);
    }
    return status;
}

static struct text end_text(const struct copy_plan *plan, enum xcopy_role role)
{
    const struct path *path = &plan->ends[role].drive->path;
    return text_format("%s %s (%s %s, serial %s)", path_kind(path).s, path->node[0] ? path->node : path->sg,
                       path->identity.vendor, path->identity.product, path->identity.serial);
}

static void describe(const struct copy_plan *plan)
{
    const struct xcopy_job *job = &plan->job;
    struct drive *dest = plan->ends[XCOPY_DEST].drive;
    drive_plan(dest, "Copy %s (%" PRIu64 " bytes) from %s, in %" PRIu64 " command%s to the manager %s.",
               number_size_text(job->bytes).s, job->bytes, end_text(plan, XCOPY_SOURCE).s, job->lists,
               job->lists == 1 ? "" : "s", plan->manager->path.sg);
    if (is_tape(plan, XCOPY_DEST))
        drive_plan(dest,
                   "OVERWRITE the tape in %s from %s to its end, with records of %" PRIu32
                   " bytes and %" PRIu32 " filemark%s.",
                   end_text(plan, XCOPY_DEST).s,
                   plan->options->prepare ? "where --prepare leaves it" : "its present position",
                   job->record_size, job->filemarks, job->filemarks == 1 ? "" : "s");
    else
        drive_plan(dest, "OVERWRITE blocks %" PRIu64 " to %" PRIu64 " of %s.", job->lba, plan->last_block,
                   end_text(plan, XCOPY_DEST).s);
    const struct custody *disk = &plan->ends[XCOPY_DEST];
    if (!is_tape(plan, XCOPY_DEST) && disk->lent && disk->key_count) {
        drive_plan(dest, "Take the disk back with PREEMPT; then:");
        consent_list_losers(dest, disk->manager.key);
    }
}

int copy_plan(struct copy_plan *plan, const struct drives *drives, const struct copy_options *options)
{
    struct drive *dest = &drives->list[COPY_DEST];
    *plan = (struct copy_plan){.options = options, .manager = &drives->list[COPY_MANAGER]};
    int status = assign_roles(plan, drives);
    status = status ? status : copy_plan_check_users(plan);
    if (!status && !is_tape(plan, XCOPY_DEST)) {
        const struct paths paths = drive_paths(dest);
        status = disk_claim(&plan->claim, &paths, &dest->session->usage, &dest->journal);
    }
    status = status ? status : local_enter(&plan->reserved, true);
    follow_inner_manager(plan);
    status = status ? status : read_limits(plan);
    /* That may have been the first command to a drive that is its own manager. */
    for (size_t role = 0; role < XCOPY_ENDS && !status; role++)
        if (path_same_unit(&plan->ends[role].drive->path, &plan->manager->path))
            plan->ends[role].drive->journal.disturbed |= plan->manager->journal.disturbed;
    status = status ? status : measure(plan);
    status = status ? status : cut(plan);
    status = status ? status : check_available(plan);
    status = status ? status : copy_plan_lists(plan);
    local_leave(&plan->reserved);
    if (!status)
        describe(plan);
    return status;
}

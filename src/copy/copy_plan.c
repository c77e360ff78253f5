#include "copy/copy_plan.h"

#include <inttypes.h>
#include <string.h>

#include "advice/plan.h"
#include "base/number.h"
#include "job/reserve.h"

static const struct path *path_of(const struct operation *operation)
{
    return &operation->drive->observer.path;
}

static bool check_kind(struct operation *operation)
{
    const struct path *path = path_of(operation);
    struct failure *why = operation_why(operation);
    if (path->identity.type != DEVICE_TAPE && path->identity.type != DEVICE_DISK)
        return fail(why, STATUS_NO_DEVICE, "this is a %s; a copy is between tape drives and disks",
                    path_kind(path).s);
    if (operation->drive->named_by_partition)
        return fail(
            why, STATUS_NO_DEVICE,
            "this is a partition, but a copy manager knows only whole disks\nName the disk, %s, and the part "
            "of it with --lba and --bytes.",
            path->node);
    if (!path->identified && !observer_open(&operation->drive->observer, why))
        return false;
    if (path->identity.designator_length == 0 || path->identity.designator_length > COPY_DESIGNATOR_MAX)
        return fail(
            why, STATUS_UNSUPPORTED,
            "it has no name of up to 20 bytes in VPD page 83h, by which a copy manager could find it");
    return true;
}

/* The manager gets only the name. If two devices here have that name, it might take the wrong one. */
static bool check_name_is_unique(const struct operation *operation)
{
    const struct path *own = path_of(operation);
    const struct paths *all =
        inventory_paths(&operation->session->machine.inventory, own->identity.type == DEVICE_DISK, false);
    for (size_t i = 0; i < all->count; i++) {
        const struct path *path = &all->list[i];
        /* What the kernel remembers of a unit that has changed its place is no second device. */
        const bool is_same = operation->drive->observer.swapped ? path_compare_units(path, own) == 0 ||
                                                                      strcmp(path->address, own->address) == 0
                                                                : path_same_unit(path, own);
        if (path->identity.type == own->identity.type && !is_same &&
            memcmp(path->identity.designator, own->identity.designator, sizeof own->identity.designator) == 0)
            return fail(operation_why(operation), STATUS_NO_DEVICE,
                        "%s has the same name in VPD page 83h, so a copy manager could not tell them apart",
                        path_name(path));
    }
    return true;
}

static bool check_not_open(const struct operation *operation, const struct paths *paths)
{
    for (size_t i = 0; i < paths->count; i++) {
        const struct users users = usage_users(&operation->session->machine.usage, &paths->list[i]);
        if (users.count > 0)
            return fail(operation_why(operation), STATUS_IN_USE,
                        "the drive is in use on this host: %s has it open", user_text(&users.list[0]).s);
    }
    return true;
}

bool copy_plan_check_users(const struct copy_plan *plan)
{
    usage_forget(&plan->manager->session->machine.usage);
    for (const struct copy_end *end = plan->ends; end < plan->ends + XCOPY_ENDS; end++) {
        const struct paths paths = observer_paths(&end->operation->drive->observer);
        if (copy_end_is_tape(end) && !check_not_open(end->operation, &paths))
            return false;
    }
    return true;
}

/* A manager inside the device works as the path that sent it the command. */
static bool is_manager(const struct copy_plan *plan, const struct copy_end *end)
{
    return path_same_unit(path_of(end->operation), path_of(plan->manager));
}

/* All that can be checked on this host alone, by the identities as they are known so far. */
static bool check_devices(struct copy_plan *plan)
{
    struct copy_end *source = &plan->ends[XCOPY_SOURCE], *dest = &plan->ends[XCOPY_DEST];
    plan->reserved.count = 0;
    for (struct copy_end *end = source; end <= dest; end++) {
        if (!check_kind(end->operation) || !check_name_is_unique(end->operation))
            return false;
        /* A disk that is only read is reserved against writers alone, so the manager need not hold it. */
        const bool is_exclusive = copy_end_is_tape(end) || end == dest;
        end->operation->change.terms.type = is_exclusive ? PR_EXCLUSIVE_ACCESS : PR_WRITE_EXCLUSIVE;
        end->is_reserved =
            copy_end_is_tape(end) || (end == dest ? plan->options->lock_dest : plan->options->lock_source);
        end->is_lent = end->is_reserved && !is_manager(plan, end) && is_exclusive;
        if (end->is_reserved && plan->reserved.count++ == 0)
            plan->reserved.list = end->operation;
    }
    if (path_same_unit(path_of(source->operation), path_of(dest->operation)))
        return fail(operation_why(dest->operation), STATUS_USAGE, "this is the source itself");
    if (!copy_plan_check_users(plan))
        return false;
    if (copy_end_is_tape(dest))
        return true;

    /* A disk that has changed its place may still be mounted through the nodes that it had before. */
    struct drive *disk = dest->operation->drive;
    struct machine *machine = disk->observer.machine;
    struct paths paths = inventory_unit(&machine->inventory, &disk->observer.path);
    if (paths.count == 0)
        paths = observer_paths(&disk->observer);
    disk_unclaim(&plan->claim);
    return disk_claim(&plan->claim, &paths, &machine->usage, &disk->journal.failure);
}

bool copy_plan_meet_devices(const struct copy_plan *plan)
{
    struct operation *const devices[] = {plan->ends[XCOPY_SOURCE].operation, plan->ends[XCOPY_DEST].operation,
                                         plan->manager};
    for (size_t i = 0; i < COUNT_OF(devices); i++)
        if (!observer_confirm(&devices[i]->drive->observer, operation_why(devices[i])))
            return false;
    return true;
}

/* A serial number may have settled on another path by now. */
static void follow_inner_manager(const struct copy_plan *plan)
{
    struct observer *manager = &plan->manager->drive->observer;
    for (const struct copy_end *end = plan->ends; end < plan->ends + XCOPY_ENDS; end++) {
        if (end->is_reserved && is_manager(plan, end) && !observer_is_on(manager, path_of(end->operation))) {
            observer_close(manager);
            *manager = observer_on_path(manager, path_of(end->operation));
        }
    }
}

static bool read_limits(struct copy_plan *plan)
{
    struct device *device = &plan->manager->drive->observer.device;
    struct failure *why = operation_why(plan->manager);
    uint8_t reply[4096];
    struct outcome outcome = device_ask(device, cdb_copy_parameters(1024), reply, 1024);
    if (outcome_is_unsupported(&outcome))
        return outcome_fail_as(
            &outcome, STATUS_UNSUPPORTED,
            "this is no copy manager: it does not report EXTENDED COPY's operating parameters", why);
    if (outcome.kind != OUTCOME_GOOD)
        return outcome_fail(&outcome, why);
    if (!xcopy_decode_limits(reply, outcome.received, &plan->limits))
        return fail(why, STATUS_MALFORMED, "its operating parameters are malformed");
    if (plan->options->manager.port.length ||
        (!plan->ends[XCOPY_SOURCE].is_lent && !plan->ends[XCOPY_DEST].is_lent))
        return true;

    outcome = device_ask(device, cdb_vpd(VPD_PORTS, sizeof reply), reply, sizeof reply);
    if (outcome.kind != OUTCOME_GOOD && outcome_status(&outcome) != STATUS_ILLEGAL)
        return outcome_fail(&outcome, why);
    return pages_decode_ports(reply, outcome.received, &plan->manager_ports) || outcome.received == 0 ||
           fail(why, STATUS_MALFORMED, "its VPD page 88h is malformed; give --manager-port");
}

static bool read_capacity(struct operation *disk, uint64_t *blocks, uint32_t *block_size)
{
    struct device *device = &disk->drive->observer.device;
    uint8_t reply[32] = {0};
    struct outcome outcome = device_ask(device, cdb_read_capacity10(), reply, 8);
    const bool large =
        pages_decode_capacity(reply, outcome.received, false, blocks, block_size) && *blocks > UINT32_MAX;
    if (large)
        outcome = device_ask(device, cdb_read_capacity16(sizeof reply), reply, sizeof reply);
    if (outcome.kind != OUTCOME_GOOD)
        return outcome_fail(&outcome, operation_why(disk));
    return pages_decode_capacity(reply, outcome.received, large, blocks, block_size) ||
           fail(operation_why(disk), STATUS_MALFORMED, "%s: the reply is malformed", outcome.command);
}

static bool measure_disk(struct copy_plan *plan, size_t role)
{
    struct xcopy_layout *layout = &plan->layout;
    struct failure *why = operation_why(plan->ends[role].operation);
    uint64_t blocks = 0;
    uint32_t size = 1;
    if (!read_capacity(plan->ends[role].operation, &blocks, &size))
        return false;
    const uint32_t source_size = layout->ends[XCOPY_SOURCE].block_size; /* still 0 if this is the source */
    layout->ends[role].block_size = size;
    if (layout->lba >= blocks)
        return fail(why, STATUS_USAGE, "--lba is past the disk's last block, %" PRIu64, blocks - 1);
    if (source_size && source_size != size)
        return fail(why, STATUS_USAGE, "its blocks have %" PRIu32 " bytes, and the source's %" PRIu32, size,
                    source_size);
    const uint64_t room = (blocks - layout->lba) * size;
    layout->bytes = layout->bytes ? layout->bytes : room;
    if (layout->bytes % size != 0)
        return fail(why, STATUS_USAGE,
                    "refused: %" PRIu64 " bytes is not a whole number of its %" PRIu32 "-byte blocks",
                    layout->bytes, size);
    plan->last_block = layout->lba + layout->bytes / size - 1;
    return layout->bytes <= room ||
           fail(why, STATUS_USAGE,
                "%" PRIu64 " bytes do not fit: from block %" PRIu64 " on the disk has %" PRIu64,
                layout->bytes, layout->lba, room);
}

static bool measure(struct copy_plan *plan)
{
    const struct copy_options *options = plan->options;
    struct xcopy_layout *layout = &plan->layout;
    *layout =
        (struct xcopy_layout){.bytes = options->bytes,
                              .lba = options->lba,
                              .record_size = options->record_size,
                              .filemarks = plan->limits.codes[XCOPY_FILEMARKS] ? options->filemarks : 0};
    plan->host_ends_tape = copy_end_is_tape(&plan->ends[XCOPY_DEST]) && layout->filemarks == 0;
    for (size_t role = 0; role < XCOPY_ENDS; role++) {
        layout->ends[role].identity = &path_of(plan->ends[role].operation)->identity;
        if (!copy_end_is_tape(&plan->ends[role]) && !measure_disk(plan, role))
            return false;
    }

    const uint64_t over = layout->record_size ? layout->bytes % layout->record_size : 0;
    const bool to_tape = copy_end_is_tape(&plan->ends[XCOPY_DEST]);
    struct journal *journal = &plan->ends[to_tape ? XCOPY_DEST : XCOPY_SOURCE].operation->drive->journal;
    if (over && to_tape && copy_end_is_tape(&plan->ends[XCOPY_SOURCE]))
        return fail(&journal->failure, STATUS_USAGE,
                    "refused: from tape to tape, --bytes must be a whole number of %" PRIu32 "-byte records",
                    layout->record_size);
    if (over)
        journal_notice(journal,
                       to_tape ? "the size does not fill the last record: it is padded with %" PRIu64
                                 " zero bytes"
                               : "the size does not fill the last record: its other %" PRIu64
                                 " bytes are read and dropped",
                       layout->record_size - over);
    return true;
}

static bool find_manager_port(const struct copy_plan *plan, const struct copy_end *end, struct port *port)
{
    const struct scsi_ports *ports = &plan->manager_ports;
    const enum protocol transport = port_protocol(&path_of(end->operation)->port);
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
    return count == 1 ||
           fail(operation_why(plan->manager), STATUS_USAGE, "give --manager-port: %s%s",
                ports->initiator_count ? "the manager has several initiator ports:"
                                       : "the manager does not list its initiator port in VPD page 88h",
                candidates.s);
}

static bool cut(struct copy_plan *plan)
{
    struct failure cause = {0};
    return xcopy_plan(&plan->layout, &plan->limits, &cause) ||
           fail(operation_why(plan->manager), STATUS_UNSUPPORTED, "the manager cannot do this copy: %s",
                cause.message.s);
}

bool copy_plan_lists(struct copy_plan *plan)
{
    for (size_t role = 0; role < XCOPY_ENDS; role++) {
        struct copy_end *end = &plan->ends[role];
        struct change *change = &end->operation->change;
        struct destination manager = plan->options->manager;
        if (!end->is_lent)
            continue;
        end->is_handed_back = copy_end_is_tape(end) && plan->limits.codes[XCOPY_RETURN];
        if (!manager.port.length && !find_manager_port(plan, end, &manager.port))
            return false;
        if (!change_know(change, operation_why(end->operation)) || !copy_end_plan(end, &manager))
            return false;
        if (end->is_handed_back)
            plan->layout.ends[role].hand_back = &end->way_back;
    }
    return cut(plan);
}

static struct text end_text(const struct copy_end *end)
{
    const struct path *path = path_of(end->operation);
    return text_format("%s %s (%s %s, serial %s)", path_kind(path).s, path->node[0] ? path->node : path->sg,
                       path->identity.vendor, path->identity.product, path->identity.serial);
}

static void describe_way_back(const struct copy_end *end, struct lines *lines)
{
    const struct path *path = path_of(end->operation);
    const char *node = path->node[0] ? path->node : path->sg;
    if (end->is_handed_back)
        lines_format(lines, "After each command the manager hands %s back, by segment 15h.", node);
    if (!copy_end_needs_preempt(end))
        return;
    lines_format(lines,
                 "The manager lacks segment 15h, so after each command this host takes %s back with PREEMPT.",
                 node);
    if (end->key_count)
        words_losers(&end->operation->change.now, end->manager.key, lines);
}

static void describe(const struct copy_plan *plan)
{
    const struct xcopy_layout *layout = &plan->layout;
    const struct copy_end *dest = &plan->ends[XCOPY_DEST];
    struct lines *lines = &dest->operation->drive->plan;
    lines_format(lines, "Copy %s (%" PRIu64 " bytes) from %s, in %" PRIu64 " command%s to the manager %s.",
                 number_size_text(layout->bytes).s, layout->bytes, end_text(&plan->ends[XCOPY_SOURCE]).s,
                 layout->lists, layout->lists == 1 ? "" : "s", path_of(plan->manager)->sg);
    for (const struct copy_end *end = plan->ends; end < plan->ends + XCOPY_ENDS; end++)
        describe_way_back(end, lines);
    if (copy_end_is_tape(dest)) {
        const uint32_t filemarks = plan->options->filemarks;
        if (plan->host_ends_tape && filemarks > 0)
            lines_format(lines, "The manager lacks segment 10h, so this host writes the filemark%s.",
                         filemarks == 1 ? "" : "s");
        lines_format(lines,
                     "OVERWRITE the tape in %s from %s to its end, with records of %" PRIu32
                     " bytes and %" PRIu32 " filemark%s.",
                     end_text(dest).s,
                     plan->options->prepare ? "where --prepare leaves it" : "its present position",
                     layout->record_size, filemarks, filemarks == 1 ? "" : "s");
        return;
    }
    lines_format(lines, "OVERWRITE blocks %" PRIu64 " to %" PRIu64 " of %s.", layout->lba, plan->last_block,
                 end_text(dest).s);
    if (dest->is_lent && dest->key_count) {
        lines_format(lines, "Take the disk back with PREEMPT; then:");
        words_losers(&dest->operation->change.now, dest->manager.key, lines);
    }
}

static bool plan_under_locks(struct copy_plan *plan)
{
    follow_inner_manager(plan);
    if (!copy_plan_meet_devices(plan))
        return false;
    bool swapped = plan->manager->drive->observer.swapped;
    for (const struct copy_end *end = plan->ends; end < plan->ends + XCOPY_ENDS; end++)
        swapped |= end->operation->drive->observer.swapped;
    if (swapped && !check_devices(plan))
        return false;

    for (struct operation *end = plan->reserved.list; end < plan->reserved.list + plan->reserved.count; end++)
        if (!change_know(&end->change, operation_why(end)))
            return false;
    if (!read_limits(plan))
        return false;
    for (const struct copy_end *end = plan->ends; end < plan->ends + XCOPY_ENDS; end++)
        if (is_manager(plan, end))
            end->operation->drive->journal.disturbed |= plan->manager->drive->journal.disturbed;
    if (!measure(plan) || !cut(plan))
        return false;
    /* Nobody should be asked about a copy that a conflict is going to stop. */
    for (struct operation *end = plan->reserved.list; end < plan->reserved.list + plan->reserved.count; end++)
        if (!reserve_check(&end->change, operation_why(end)))
            return false;
    if (!copy_plan_lists(plan))
        return false;
    for (struct copy_end *end = plan->ends; end < plan->ends + XCOPY_ENDS; end++)
        if (copy_end_needs_preempt(end) && !copy_end_ask_for_preempt(end))
            return false;
    return true;
}

bool copy_plan(struct copy_plan *plan, const struct operations *devices, const struct copy_options *options)
{
    *plan = (struct copy_plan){
        .options = options,
        .manager = &devices->list[COPY_MANAGER],
        .ends = {{.operation = &devices->list[COPY_SOURCE]}, {.operation = &devices->list[COPY_DEST]}},
        .reserved.list = devices->list};
    const bool planned =
        check_devices(plan) && operations_enter(&plan->reserved, true) && plan_under_locks(plan);
    operations_leave(&plan->reserved);
    if (planned)
        describe(plan);
    return planned;
}

#include "observe/observer.h"

#include <string.h>

#include "host/discover.h"
#include "host/identity.h"
#include "host/st.h"
#include "local/st_session.h"
#include "rules/failures.h"

struct observer observer_make(struct machine *machine, struct journal *journal, struct lists *lists,
                              const struct match *match, const char *typed)
{
    return (struct observer){.machine = machine,
                             .journal = journal,
                             .lists = lists,
                             .spares_users = true,
                             .path = match->path,
                             .typed = match->has_other_paths ? NULL : typed,
                             .key = machine->key,
                             .by_identity = match->by_identity,
                             .must_match = match->by_identity};
}

struct observer observer_on_path(const struct observer *observer, const struct path *path)
{
    return (struct observer){.machine = observer->machine,
                             .journal = observer->journal,
                             .lists = observer->lists,
                             .spares_users = observer->spares_users,
                             .path = observer_is_on(observer, path) ? observer->path : *path,
                             .typed = observer_is_on(observer, path) ? observer->typed : NULL,
                             .key = observer->key,
                             .by_identity = observer->by_identity,
                             .must_match = true,
                             .swapped = observer->swapped,
                             .asked = observer->asked,
                             .asked_count = observer->asked_count,
                             .support = observer->support};
}

struct subject observer_subject(const struct observer *observer)
{
    return (struct subject){.path = &observer->path,
                            .typed = observer->typed,
                            .key = observer->key,
                            .old_key = observer->machine->old_key,
                            .names = &observer->machine->names,
                            .lists = observer->lists};
}

struct snapshot observer_blank(const struct observer *observer)
{
    return (struct snapshot){.subject = observer_subject(observer)};
}

struct paths observer_paths(const struct observer *observer)
{
    const struct paths paths = inventory_unit(&observer->machine->inventory, &observer->path);
    for (size_t i = 0; i < paths.count; i++)
        if (observer_is_on(observer, &paths.list[i]))
            return paths;
    return (struct paths){(struct path *)&observer->path, 1};
}

bool observer_is_on(const struct observer *observer, const struct path *path)
{
    return strcmp(path->address, observer->path.address) == 0;
}

static bool is_in_use(const struct observer *observer, const struct path *path, struct text *who)
{
    return !observer->machine->inventory.probe && usage_find(&observer->machine->usage, path, who);
}

bool observer_may_ask(const struct observer *observer, const struct path *path)
{
    return path->online && !is_in_use(observer, path, NULL);
}

/* A node that ask_all has opened goes to the first observer that needs it. */
static bool take_asked_node(struct observer *observer, const struct path *path)
{
    for (size_t i = 0; i < observer->asked_count; i++) {
        if (observer->asked[i].is_open && strcmp(observer->asked[i].node, path->sg) == 0) {
            observer->device = observer->asked[i];
            observer->asked[i] = (struct device){0};
            return true;
        }
    }
    return false;
}

/* sg and st share the path, so st will never get the unit attention that a command through `sg` has just
 * taken. */
static struct text remember_for_st(const char *sg)
{
    struct path path;
    if (!discover_node(sg, &path, &(bool){false}, &(struct failure){0}))
        return (struct text){""};
    if (!st_session_remember(&path))
        return text_format(
            "st has missed this, and keeps its old idea of the tape. Before the next job: mt -f %s rewind",
            text_quote(path.node).s);
    if (!st_session_is_due(&path))
        return (struct text){""};
    return text_format(
        "`tapepr reserve` and `run` tell st of this. To use the tape without either, first: mt -f %s rewind",
        text_quote(path.node).s);
}

bool observer_open_node(const struct observer *observer, const struct path *path, enum sharing sharing,
                        struct device *device, struct failure *why)
{
    if (!path->sg[0])
        return fail(why, STATUS_NO_DEVICE,
                    "it has no sg node: the sg module is not loaded\nAs root, run: modprobe sg");
    struct failure failure = {0};
    if (!device_open(device, path->sg, sharing, &observer->machine->policy, observer->journal, &failure)) {
        /* The kernel keeps a node open for a command that is in flight, so no other program is to blame. */
        if (failure.status == STATUS_IN_USE && observer->has_hung_exclusively && device_any_is_overdue() &&
            observer_is_on(observer, path))
            return fail(why, STATUS_TIMEOUT,
                        "%s cannot be opened again until the drive has answered an earlier command",
                        path->sg);
        return fail_with(why, &failure);
    }
    device->on_new_tape = st_drives(path) ? remember_for_st : NULL;
    if (discover_confirm(path, device->fd))
        return true;
    device_close(device);
    return fail(why, STATUS_NO_DEVICE, "%s is no longer the node of the device at %s", path->sg,
                path->address);
}

static bool open_node(struct observer *observer, const struct path *path, enum sharing sharing,
                      struct failure *why)
{
    return (sharing == OPEN_SHARED && take_asked_node(observer, path)) ||
           observer_open_node(observer, path, sharing, &observer->device, why);
}

static bool open_other_path(struct observer *observer, const char *who)
{
    const struct paths paths = observer_paths(observer);
    for (size_t i = 0; i < paths.count && !observer->via_other_path; i++) {
        const struct path *path = &paths.list[i];
        observer->via_other_path = !observer_is_on(observer, path) && observer_may_ask(observer, path) &&
                                   open_node(observer, path, OPEN_SHARED, &(struct failure){0});
    }
    if (observer->via_other_path)
        journal_notice(observer->journal, "%s is in use by %s; asking through %s", observer->path.sg, who,
                       observer->device.node);
    return observer->via_other_path;
}

static bool open_a_node(struct observer *observer, struct failure *why)
{
    struct text who = text_format("another program");
    if (observer->spares_users && is_in_use(observer, &observer->path, &who))
        return open_other_path(observer, who.s) ||
               fail(why, STATUS_IN_USE,
                    "not asked: this path is in use by %s\n"
                    "A query could swallow a unit attention that it needs. --probe asks anyway.",
                    who.s);

    struct failure failure = {0};
    if (open_node(observer, &observer->path, OPEN_SHARED, &failure))
        return true;
    if (failure.status == STATUS_IN_USE && observer->spares_users && open_other_path(observer, who.s))
        return true;
    if (failure.status == STATUS_IN_USE && usage_find(&observer->machine->usage, &observer->path, &who))
        failure_add(&failure, "It is in use by %s.", who.s);
    return fail_with(why, &failure);
}

static struct text unit_text(const struct identity *identity)
{
    if (identity->type == DEVICE_UNKNOWN)
        return text_format("no device");
    return text_format("the %s with %s%s", path_kind(&(struct path){.identity = *identity}).s,
                       identity->serial[0] ? "serial " : "no serial number", identity->serial);
}

/* The kernel keeps the VPD pages from the day of its scan, even when the target maps its LUNs anew. */
static bool meet_another_unit(struct observer *observer, struct identity *live, struct failure *why)
{
    const struct path *path = &observer->path;
    const struct text news =
        text_format("%s now leads to %s, not to %s that the kernel remembers there", observer->device.node,
                    unit_text(live).s, unit_text(&path->identity).s);
    if (observer->via_other_path)
        return fail(why, STATUS_IN_USE, "not asked: this path is in use, and %s", news.s);
    /* A node of another type belongs to the wrong driver, so no job could use it. */
    observer->has_met_other_unit = observer->must_match || live->type != path->identity.type;
    if (observer->has_met_other_unit)
        return fail(why, STATUS_NO_DEVICE, "%s\nNothing was sent to it. As root, rescan: %s", news.s,
                    lookup_rescan_command(path).s);

    uint8_t reply[36];
    const struct outcome outcome =
        device_ask(&observer->device, cdb_inquiry(sizeof reply), reply, sizeof reply);
    if (outcome.kind != OUTCOME_GOOD)
        return outcome_fail(&outcome, why);
    if (!pages_decode_inquiry(reply, outcome.received, live))
        return fail(why, STATUS_MALFORMED, "INQUIRY: the reply is malformed\n--verbose shows its bytes.");
    journal_notice(observer->journal, "%s; going on with what is there\nAs root, rescan: %s", news.s,
                   lookup_rescan_command(path).s);
    observer->path.identity = *live;
    observer->swapped = true;
    observer->support = (struct support){0};
    return true;
}

static bool confirm_identity(struct observer *observer, struct failure *why)
{
    struct path *path = &observer->path;
    struct identity live = path->identity;
    observer->device.may_be_remapped = false;
    if (!identity_ask(&observer->device, &live, why))
        return false;
    if (!identity_agrees(&path->identity, &live) && !meet_another_unit(observer, &live, why))
        return false;
    if (!observer->via_other_path && !path->identified)
        path->identity = live;
    if (!observer->via_other_path)
        path->identity.target_port = live.target_port;
    path->identified = observer->confirmed = observer->must_match = true;
    return true;
}

bool observer_open(struct observer *observer, struct failure *why)
{
    return (observer->device.is_open || open_a_node(observer, why)) &&
           (observer->path.identified || confirm_identity(observer, why));
}

bool observer_confirm(struct observer *observer, struct failure *why)
{
    if (observer->device.may_be_remapped)
        observer->confirmed = false;
    return observer_open(observer, why) && (observer->confirmed || confirm_identity(observer, why));
}

void observer_stop_sparing(struct observer *observer)
{
    if (observer->via_other_path)
        observer_close(observer);
    observer->spares_users = false;
}

void observer_follow(struct observer *observer, const struct path *path)
{
    if (strcmp(path->sg, observer->path.sg) != 0)
        journal_notice(observer->journal, "the drive has come back as %s%s%s", path->sg,
                       path->node[0] ? " and " : "", path->node);
    observer->path = *path;
    observer->has_met_other_unit = false;
}

bool observer_reopen(struct observer *observer, enum sharing sharing, struct failure *why)
{
    observer->confirmed &= !observer->device.may_be_remapped;
    device_close(&observer->device);
    return open_node(observer, &observer->path, sharing, why);
}

void observer_close(struct observer *observer)
{
    device_close(&observer->device);
    observer->via_other_path = observer->confirmed = observer->knows_capabilities = false;
}

bool observer_fail(const struct observer *observer, const struct outcome *outcome, struct failure *why)
{
    const struct snapshot blank = observer_blank(observer);
    return fail_command(&blank, &observer->support, outcome, why);
}

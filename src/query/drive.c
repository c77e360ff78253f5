#include "query/drive.h"

#include <errno.h>
#include <stdlib.h>
#include <string.h>

#include "observe/choose.h"

static bool make_room(size_t count, struct drives *drives, struct journal *journal)
{
    *drives = (struct drives){.list = calloc(count + 1, sizeof *drives->list)};
    return drives->list || fail(&journal->failure, status_of_errno(ENOMEM), "%s", strerror(ENOMEM));
}

static void take_match(struct drive *drive, struct machine *machine, const struct match *match,
                       const char *typed)
{
    drive->observer = observer_make(machine, &drive->journal, &drive->lists, match, typed);
    drive->snapshot = observer_blank(&drive->observer);
    drive->named_by_partition = match->partition;
    drive->has_choice = match->has_other_paths;
}

static bool has_path(const struct drives *drives, const struct path *path)
{
    for (size_t i = 0; i < drives->count; i++)
        if (drives->list[i].found && observer_is_on(&drives->list[i].observer, path))
            return true;
    return false;
}

bool drives_from_operands(struct machine *machine, char *const operands[], size_t count, bool distinct,
                          struct drives *drives, struct journal *journal)
{
    if (!make_room(count, drives, journal))
        return false;
    for (size_t i = 0; i < count; i++) {
        const struct text name = text_trim(operands[i]);
        struct drive *drive = &drives->list[drives->count];
        struct match match = {0};
        journal_set_subject(&drive->journal, name.s);
        drive->found = lookup_drive(&machine->inventory, name.s, &match, &drive->journal.failure);
        /* The subject is that name too, unless it had to be escaped or cut. */
        take_match(drive, machine, &match,
                   strcmp(drive->journal.subject, name.s) == 0 ? drive->journal.subject : NULL);
        if (!distinct || !drive->found || !has_path(drives, &match.path))
            drives->count++;
    }
    return true;
}

bool drives_of_host(struct machine *machine, struct drives *drives, struct journal *journal)
{
    const struct paths *all = inventory_paths(&machine->inventory, false, true);
    if (!make_room(all->count, drives, journal))
        return false;
    for (size_t at = 0; at < all->count;) {
        const struct paths unit = paths_of_unit(all, at);
        struct drive *drive = &drives->list[drives->count++];
        journal_set_subject(&drive->journal, path_name(unit.list));
        drive->found = true;
        take_match(drive, machine, &(struct match){.path = unit.list[0], .has_other_paths = unit.count > 1},
                   NULL);
        at += unit.count;
    }
    return journal->failure.status == STATUS_OK;
}

void drive_look(struct drive *drive, look_function *look_through)
{
    drive->snapshot = drive->has_choice ? choose_path_and_look(&drive->observer, look_through)
                                        : look_through(&drive->observer);
    drive->has_looked = true;
}

/*
 * It is the name that is looked up again, and not the drive. The user's command may have /dev/nst0 in it, and
 * must not be started if the drive has come back as /dev/nst3, least of all if /dev/nst0 is another drive's
 * by then.
 */
bool drive_find_again(struct drive *drive)
{
    struct observer *observer = &drive->observer;
    struct failure *why = &drive->journal.failure;
    const struct path *old = &observer->path;
    struct match match;
    if (!lookup_drive(&observer->machine->inventory, drive->journal.subject, &match, why))
        return false;
    const bool is_same_path =
        strcmp(match.path.address, old->address) == 0 && strcmp(match.path.sg, old->sg) == 0;
    if (is_same_path && !match.has_other_paths)
        return true;
    if (path_compare_units(&match.path, old) != 0) {
        observer->has_met_other_unit = true;
        return fail(why, STATUS_NO_DEVICE, "this name now leads to another device, at %s, so the wait ends",
                    match.path.address);
    }
    if (!match.path.sg[0])
        return fail(why, STATUS_NO_DEVICE, "the drive has come back, but has no sg node yet");
    if (!drive->is_bound_to_nexus) {
        observer_follow(observer, &match.path);
        drive->has_choice = match.has_other_paths;
    }
    return true;
}

struct text drive_reason(const struct drive *drive)
{
    const struct failure *failure = &drive->journal.failure;
    if (drive->has_looked && drive->snapshot.failure.status == STATUS_OK)
        return words_state(&drive->snapshot);
    if (failure->status != STATUS_OK)
        return failure_first_line(failure);
    return text_format(drive->observer.support.pr_out == NO ? "no persistent reservations" : "not read");
}

int drives_status(const struct drives *drives)
{
    for (size_t i = 0; i < drives->count; i++)
        if (drives->list[i].journal.failure.status)
            return drives->list[i].journal.failure.status;
    return STATUS_OK;
}

void drives_free(struct drives *drives)
{
    for (size_t i = 0; i < drives->count; i++) {
        struct drive *drive = &drives->list[i];
        observer_close(&drive->observer);
        lines_free(&drive->journal.notices);
        lists_free(&drive->lists);
        lines_free(&drive->plan);
        lines_free(&drive->result);
        free(drive->return_segment);
        findings_free(&drive->findings);
    }
    free(drives->list);
    *drives = (struct drives){0};
}

#include "drive/custody.h"

#include "drive/change.h"
#include "drive/evict.h"
#include "drive/explain.h"
#include "drive/reservation.h"
#include "drive/state.h"
#include "wire/key.h"

int custody_plan(struct custody *custody, const struct destination *wanted)
{
    struct drive *drive = custody->drive;
    struct destination *manager = &custody->manager;
    *manager = *wanted;
    const int status = move_complete(drive, manager, "--manager-target-port");
    if (status)
        return status;
    if (manager->found_key && manager->found_key != manager->key)
        return journal_fail(&drive->journal, STATUS_USAGE,
                            "the manager is registered under %s, which --manager-key would replace",
                            key_text(manager->found_key).s);
    /* A disk comes back by PREEMPT, which would also unregister our other paths that share the key. */
    const struct pr_registrations *all = &drive->view.registrations;
    if (drive->path.identity.type != DEVICE_TAPE && !wanted->key && !manager->found_key &&
        pr_registrations_with_key(all, drive->key) > (drive->view.registered == YES ? 1U : 0U))
        while (manager->key == 0 || pr_registrations_with_key(all, manager->key))
            manager->key++;
    custody->key_count = pr_registrations_with_key(&drive->view.registrations, manager->key);
    if (drive->path.identity.type != DEVICE_TAPE)
        return STATUS_OK;

    custody->home = move_home(drive);
    custody->back = move_back(drive, manager, &custody->home);
    if (custody->home.port.length)
        return STATUS_OK;
    return journal_fail(
        &drive->journal, STATUS_UNSUPPORTED,
        "neither the adapter nor the drive shows this path's ports, so the manager could not be "
        "told where to hand the drive back");
}

int custody_lend(struct custody *custody)
{
    return custody->lent && !custody->away
               ? move_send(custody->drive, &custody->manager, false, &custody->away)
               : STATUS_OK;
}

int custody_check_return(struct custody *custody)
{
    struct drive *drive = custody->drive;
    bool held;
    const int status = reservation_verify(drive, PR_EXCLUSIVE_ACCESS, &held);
    if (status || move_is_holder(drive, &custody->manager))
        return status;
    custody->away = false;
    custody->lost = !held;
    if (held)
        return STATUS_OK;
    return journal_fail(&drive->journal, STATUS_CONFLICT,
                        "the reservation was taken away during the copy: the drive is now %s",
                        explain_state(drive).s);
}

static bool is_manager(const struct custody *custody, const struct pr_registration *entry)
{
    return port_compare(&entry->port, &custody->manager.port) >= PORT_COVERED;
}

/* Those who lose a registration that they had before the copy: all under `key`, or with 0 all. */
static struct text bystanders(const struct custody *custody, uint64_t key)
{
    const struct drive *drive = custody->drive;
    const struct pr_registrations *all = &drive->view.registrations;
    struct text text = {""};
    if (!drive->view.listed)
        return text_format("any other host that was registered");
    /* Without ports, one entry under each of the two keys is ours and the manager's. */
    bool self = false, manager = custody->manager.found_key != 0;
    for (const struct pr_registration *entry = all->list; entry && entry < all->list + all->count; entry++) {
        if (!self && entry->key == drive->key && state_is_own(&drive->path, entry) != NO)
            self = true;
        else if (!manager && entry->key == custody->manager.key &&
                 (!entry->port.length || is_manager(custody, entry)))
            manager = true;
        else if (!key || entry->key == key)
            text_append(&text, "%s%s", text.s[0] ? ", " : "", explain_registration(drive, entry).s);
    }
    return text;
}

/* CLEAR leaves the drive free, and the debt of the whole copy must outlive that. */
static int retake(struct drive *drive, const struct debt *debt)
{
    int status = reservation_check(drive, PR_EXCLUSIVE_ACCESS);
    status = status ? status : reservation_take(drive, PR_EXCLUSIVE_ACCESS);
    if (!status)
        drive->debt = *debt;
    drive->debt.may_predate = false;
    return status;
}

static int evict_manager(struct custody *custody, const char *cause)
{
    struct drive *drive = custody->drive;
    const struct debt debt = drive->debt;
    const struct text by_preempt = bystanders(custody, custody->manager.key),
                      by_clear = bystanders(custody, 0);
    enum pr_out_action used = PR_PREEMPT;
    int status = cause ? STATUS_UNSUPPORTED
                       : evict_preempt(drive, PR_PREEMPT, custody->manager.key, PR_EXCLUSIVE_ACCESS);
    if (status == STATUS_UNSUPPORTED)
        status = evict_gently(drive, custody->manager.key, PR_EXCLUSIVE_ACCESS, custody->away, &used);
    drive->debt = debt;
    if (status || change_is_dry(drive))
        return status;

    if (cause)
        journal_notice(&drive->journal, "%s; took the drive back with %s", cause,
                       cdb_pr_out(used, 0, 0).name);
    const struct text *losers = used == PR_CLEAR ? &by_clear : &by_preempt;
    if (losers->s[0])
        journal_notice(&drive->journal, "that also removed the registration of %s", losers->s);
    custody->away = false;
    if (used != PR_CLEAR)
        return STATUS_OK;
    drive->debt = (struct debt){0};
    status = retake(drive, &debt);
    custody->lost = status != STATUS_OK;
    return status;
}

int custody_take_back(struct custody *custody, bool expected)
{
    enum { ATTEMPTS = 2 };
    struct drive *drive = custody->drive;
    if (change_is_dry(drive))
        return evict_manager(custody, NULL);
    int status = STATUS_OK;
    /* The manager may hand it back at the very moment, and then our PREEMPT finds nobody. */
    for (int attempt = 0; attempt < ATTEMPTS && custody->away && !drive->in_doubt; attempt++) {
        journal_overcome(&drive->journal, "trying again");
        status = custody_check_return(custody);
        if (!status && custody->away)
            status = evict_manager(custody, expected ? NULL : "the manager did not hand the drive back");
    }
    return drive->in_doubt ? STATUS_TIMEOUT : status;
}

int custody_tidy(struct custody *custody)
{
    struct drive *drive = custody->drive;
    const int status = change_is_dry(drive) || drive->in_doubt ? STATUS_OK : state_know(drive);
    if (status || drive->view.state != STATE_MINE || custody->manager.found_key ||
        pr_registrations_with_key(&drive->view.registrations, custody->manager.key) <= custody->key_count)
        return status;
    journal_notice(&drive->journal, "the manager stayed registered; removing its registration");
    return evict_manager(custody, NULL);
}

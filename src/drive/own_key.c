#include "drive/own_key.h"

#include "drive/change.h"
#include "drive/explain.h"
#include "drive/probe.h"
#include "drive/state.h"
#include "wire/key.h"

/* Sends it, once more if no answer comes, and sets `accepted`. `outcome` is left for other answers. */
static int offer(struct drive *drive, const struct pr_out *out, struct outcome *outcome, bool *accepted)
{
    *outcome = send_pr_out(&drive->device, out, EFFECT_CHANGE);
    if (outcome->kind != OUTCOME_GAVE_UP && change_is_unsure(outcome)) {
        journal_notice(&drive->journal, "%s; trying again", outcome_text(outcome).s);
        *outcome = send_pr_out(&drive->device, out, EFFECT_CHANGE);
    }
    change_note_doubt(drive, outcome);
    *accepted = outcome->kind == OUTCOME_GOOD || probe_was_wrong_type(outcome);
    const bool lacks_register = out->action == PR_REGISTER && outcome_is_unsupported(outcome);
    return *accepted || probe_refused(outcome) || lacks_register ? STATUS_OK
                                                                 : explain_outcome(drive, outcome);
}

/* From a path that is not the holder, RELEASE does nothing, and is refused unless the key is its own. */
static int by_release(struct drive *drive, uint64_t key, bool *accepted)
{
    const struct pr_out out = {.action = PR_RELEASE, .type = PR_EXCLUSIVE_ACCESS, .key = key};
    return offer(drive, &out, &(struct outcome){0}, accepted);
}

/* Changing a key into itself is exact, but counts as a change. */
static int by_register(struct drive *drive, uint64_t key, bool *accepted)
{
    const struct pr_out out = {.action = PR_REGISTER,
                               .key = key,
                               .action_key = key,
                               .persist = drive->support.capabilities.persisting};
    struct outcome outcome;
    const int status = offer(drive, &out, &outcome, accepted);
    drive->view.generation += *accepted;
    if (!status && outcome_is_unsupported(&outcome)) {
        *accepted = key == drive->key || key == drive->session->old_key;
        if (*accepted)
            journal_notice(&drive->journal, "the drive cannot show this path's key; it is taken to be %s",
                           key_text(key).s);
    }
    return status;
}

int own_key_try(struct drive *drive, uint64_t key, bool *registered)
{
    const struct view *view = &drive->view;
    const bool only_key =
        view->listed && pr_registrations_with_key(&view->registrations, key) == view->registrations.count;
    *registered = true;
    /* Under types 7 and 8 a registrant is a holder, and RELEASE is no way to ask. */
    if (view->state == STATE_MINE && type_is_all_registrants(view->reservation.type))
        return only_key ? STATUS_OK : by_register(drive, key, registered);

    int status = by_release(drive, key, registered);
    if (status || !*registered || only_key || change_is_dry(drive))
        return status;
    /* LIO takes any key in a RELEASE from a registrant that is not the holder. */
    bool careless;
    status = by_release(drive, key ^ UINT64_C(0x5a5a5a5a5a5a5a5a), &careless);
    return status || !careless ? status : by_register(drive, key, registered);
}

static bool guess(const struct drive *drive, const struct pr_registration *entry)
{
    return (entry->key == drive->key || entry->key == drive->session->old_key) &&
           (!entry->holder || drive->view.state == STATE_MINE);
}

int own_key_find(struct drive *drive)
{
    struct view *view = &drive->view;
    if (view->registered != MAYBE || !view->listed)
        return STATUS_OK;
    bool registered = false;
    for (size_t i = 0; i < view->registrations.count && !registered; i++) {
        const struct pr_registration entry = view->registrations.list[i];
        int status = STATUS_OK;
        if (state_is_own(&drive->path, &entry) == NO)
            continue;
        if (change_is_dry(drive)) {
            journal_notice(
                &drive->journal,
                "the drive does not show which registration is this path's, so a dry run has to guess");
            registered = guess(drive, &entry);
        } else {
            status = own_key_try(drive, entry.key, &registered);
        }
        if (status)
            return status;
        view->path_key = registered ? entry.key : 0;
    }
    view->registered = registered ? YES : NO;
    return STATUS_OK;
}

int own_key_check(struct drive *drive, uint64_t key, bool *registered)
{
    const struct view *view = &drive->view;
    if (state_is_blind(drive))
        return own_key_try(drive, key, registered);
    int status = change_read_back(drive);
    if (!status && pr_registrations_with_key(&view->registrations, key))
        status = own_key_find(drive);
    *registered = view->registered == YES && view->path_key == key;
    return status;
}

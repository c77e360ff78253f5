#include "drive/consent.h"

#include "drive/change.h"
#include "drive/explain.h"
#include "drive/own_key.h"
#include "drive/state.h"

void consent_list_loser(struct drive *drive, const struct pr_registration *entry)
{
    const struct text where =
        entry->target_port ? text_format(" at target port %u", entry->target_port) : (struct text){""};
    drive_plan(drive, "  %s%s loses %s", explain_registration(drive, entry).s, where.s,
               entry->holder ? "the reservation and its registration" : "its registration");
}

size_t consent_list_losers(struct drive *drive, uint64_t key)
{
    const struct view *view = &drive->view;
    size_t count = 0;
    bool self_seen = view->registered != YES;
    for (size_t i = 0; i < view->registrations.count; i++) {
        const struct pr_registration *entry = &view->registrations.list[i];
        if (!self_seen && entry->key == view->path_key && state_is_own(&drive->path, entry) != NO) {
            self_seen = true;
        } else if (!key || entry->key == key) {
            consent_list_loser(drive, entry);
            count++;
        }
    }
    return count;
}

int consent_ask(struct drive *drive, const char *question)
{
    const struct view before = drive->view, *view = &drive->view;
    int status = drive->session->confirm(drive, question);
    if (status || change_is_dry(drive))
        return status;
    status = state_look(drive);
    if (status)
        return status;
    /* The generation also shows a holder that let go and came back, which is a new job under the old key. */
    if (view->state != before.state || view->generation != before.generation ||
        view->reservation.key != before.reservation.key || view->reservation.type != before.reservation.type)
        return journal_fail(&drive->journal, STATUS_NO,
                            "nothing was done: the holder or the registrations changed after the plan was "
                            "shown\nThe drive is now %s.",
                            explain_state(drive).s);
    return own_key_find(drive);
}

void consent_log(const struct drive *drive, const struct outcome *outcome, const char *victim)
{
    if (change_is_dry(drive) || (outcome->kind != OUTCOME_GOOD && !change_is_unsure(outcome)))
        return;
    journal_syslog(&drive->journal, "drive %s: %s%s, against %s", drive->path.identity.serial,
                   outcome->kind == OUTCOME_GOOD ? outcome->command : outcome_text(outcome).s,
                   outcome->kind == OUTCOME_GOOD ? "" : "; it may have run", victim);
}

#include "drive/change.h"

#include "drive/explain.h"
#include "drive/probe.h"
#include "drive/reading.h"
#include "drive/state.h"

bool change_is_dry(const struct drive *drive)
{
    return drive->session->policy.dry_run;
}

static bool knows_capabilities(const struct drive *drive)
{
    return drive->support.report_capabilities == YES;
}

int change_prepare(struct drive *drive, enum pr_type type)
{
    const struct pr_capabilities *capabilities = &drive->support.capabilities;
    const int status = reading_status(drive, read_capabilities(drive));
    if (status || !knows_capabilities(drive))
        return status;
    if (drive->session->persistence == PERSIST_ON && !capabilities->can_persist)
        return journal_fail(&drive->journal, STATUS_UNSUPPORTED,
                            "the drive cannot keep reservations through a power loss (--persist)");
    if (type == PR_NO_TYPE || !capabilities->types_known || capabilities->types >> type & 1)
        return STATUS_OK;
    struct text others = {""};
    for (enum pr_type other = PR_NO_TYPE; other < PR_TYPE_LIMIT; other++)
        if (capabilities->types >> other & 1 && type_name(other))
            text_append(&others, " %s", type_name(other));
    return journal_fail(&drive->journal, STATUS_UNSUPPORTED,
                        "the drive does not support the type %s\nIt has:%s", type_name(type), others.s);
}

bool change_persists(const struct drive *drive)
{
    const enum persistence wanted = drive->session->persistence;
    return wanted == PERSIST_AS_FOUND ? drive->support.capabilities.persisting : wanted == PERSIST_ON;
}

bool change_flag_is_due(const struct drive *drive)
{
    return drive->session->persistence != PERSIST_AS_FOUND &&
           (!knows_capabilities(drive) || change_persists(drive) != drive->support.capabilities.persisting);
}

void change_note_doubt(struct drive *drive, const struct outcome *outcome)
{
    if (outcome->kind != OUTCOME_GAVE_UP)
        return;
    drive->in_doubt = true;
    drive_forget_view(drive);
    outcome_fail(outcome, &drive->journal);
}

struct outcome change_send(struct drive *drive, struct pr_out out)
{
    const bool has_flag = out.action == PR_REGISTER || out.action >= PR_REGISTER_AND_IGNORE;
    out.persist = has_flag && change_persists(drive);
    const struct outcome outcome = send_pr_out(&drive->device, &out, EFFECT_CHANGE);
    drive->view.fresh = change_is_dry(drive) && drive->view.fresh;
    change_note_doubt(drive, &outcome);
    if (outcome.kind == OUTCOME_GOOD && has_flag && !knows_capabilities(drive) &&
        drive->session->persistence == PERSIST_AS_FOUND)
        journal_notice(&drive->journal,
                       "the drive does not report whether reservations persist through a power loss, so that "
                       "cannot be kept as found: it %s off (--persist or --no-persist sets it)",
                       change_is_dry(drive) ? "would be" : "is now");
    return outcome;
}

struct outcome change_send_taking(struct drive *drive, struct pr_out out, bool takes)
{
    const bool gains = takes && drive->view.state != STATE_MINE;
    const struct outcome outcome = change_send(drive, out);
    if (gains && (outcome.kind == OUTCOME_GOOD || change_is_unsure(&outcome))) {
        drive->debt.reservation = true;
        drive->debt.type = out.type;
    }
    if (takes && change_is_dry(drive))
        drive_suppose(drive, STATE_MINE, out.type);
    return outcome;
}

static int explain_refusal(struct drive *drive, const struct outcome *outcome)
{
    if (state_look(drive) != STATUS_OK) {
        journal_forget(&drive->journal);
        return outcome_fail(outcome, &drive->journal);
    }
    /* Every registration counts up the generation. */
    if (drive->debt.registration && drive->view.readable &&
        drive->view.generation == drive->debt.found_generation)
        return explain_no_effect(drive, "REGISTER");
    return explain_conflict(drive);
}

int change_fail(struct drive *drive, const struct outcome *outcome)
{
    if (drive->journal.failure.status)
        return drive->journal.failure.status;
    if (probe_refused(outcome))
        return explain_refusal(drive, outcome);
    if (outcome_is_unsupported(outcome) &&
        (drive->support.pr_out == YES || !outcome_is_unknown_opcode(outcome)))
        return outcome_fail_as(
            outcome, &drive->journal, STATUS_UNSUPPORTED,
            text_format("the drive does not support %s, or not with this type or these flags: %s",
                        outcome->command, sense_text(&outcome->sense).s)
                .s);
    return explain_outcome(drive, outcome);
}

int change_read_back(struct drive *drive)
{
    const struct failure standing = drive->journal.failure;
    int status = state_look(drive);
    const bool lasting = status == STATUS_NO_DEVICE || status == STATUS_UNSUPPORTED || drive->view.lost;
    if (status && !lasting) {
        if (!standing.status)
            journal_overcome(&drive->journal, "asking again");
        status = state_look(drive);
    }
    return status;
}

bool change_is_unsure(const struct outcome *outcome)
{
    const int status = outcome_status(outcome);
    return outcome_is_unanswered(outcome) || status == STATUS_ABORTED || status == STATUS_TASK_ABORTED;
}

bool change_may_have_run(const struct drive *drive, const struct outcome *outcome)
{
    return !drive->in_doubt && (outcome->kind == OUTCOME_GOOD || change_is_unsure(outcome));
}

int change_conclude(struct drive *drive, const struct outcome *outcome, bool took)
{
    if (outcome->kind == OUTCOME_GOOD)
        return took ? STATUS_OK : explain_no_effect(drive, outcome->command);
    if (!took)
        return explain_outcome(drive, outcome);
    journal_notice(&drive->journal, "%s; but the drive has carried it out", outcome_text(outcome).s);
    return STATUS_OK;
}

int change_check_flag(struct drive *drive)
{
    if (!change_flag_is_due(drive) || change_is_dry(drive))
        return STATUS_OK;
    drive->support.capabilities_fresh = false;
    const enum reading reading = read_capabilities(drive);
    if (reading == READ_FAILED)
        return reading_status(drive, reading);
    if (reading != READ_DONE)
        journal_notice(&drive->journal,
                       "the drive does not report its persistence flag, so that was not checked");
    else if (change_flag_is_due(drive))
        return explain_no_effect(drive, "the change of its persistence flag");
    return STATUS_OK;
}

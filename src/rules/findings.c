#include "rules/findings.h"

static void add(struct findings *findings, enum finding_code code, enum remedy remedy)
{
    findings->list[findings->count++] = (struct finding){code, remedy};
}

/* `status --expect free` would wait in vain on a drive that can never show that it is free. */
static enum remedy waiting(const struct snapshot *snapshot)
{
    return snapshot->limitation ? REMEDY_NONE : REMEDY_WAIT;
}

/* A holder that is at work is waited for. So is a drive that changed hands each time that it was watched. */
static enum remedy unless_at_work(const struct snapshot *snapshot, const struct evidence *evidence,
                                  enum remedy remedy)
{
    return activity_is_work(&evidence->activity) || evidence->changes_hands ? waiting(snapshot) : remedy;
}

static void find_mine(struct findings *findings, const struct snapshot *snapshot,
                      const struct evidence *evidence)
{
    const bool busy =
        activity_is_work(&evidence->activity) || evidence->changes_hands || evidence->path_in_use;
    add(findings,
        snapshot_holds_as(snapshot, evidence->our_key) ? FINDING_HELD_BY_THIS_PATH
                                                       : FINDING_HELD_UNDER_OTHER_KEY,
        busy ? REMEDY_NONE : REMEDY_RELEASE);
    if (evidence->killed_run)
        add(findings, FINDING_LEFT_BY_KILLED_RUN, REMEDY_NONE);
}

static void find_other(struct findings *findings, const struct snapshot *snapshot,
                       const struct evidence *evidence)
{
    add(findings, FINDING_HELD_BY_OTHER,
        snapshot->has_access ? REMEDY_NONE : unless_at_work(snapshot, evidence, REMEDY_RECOVER));
    if (snapshot->has_access)
        add(findings, FINDING_SHARED_ACCESS, REMEDY_NONE);
    else if (type_admits_registrants(snapshot->reservation.type))
        add(findings, FINDING_CAN_SHARE, REMEDY_REGISTER);
}

static void find_holder(struct findings *findings, const struct snapshot *snapshot,
                        const struct evidence *evidence)
{
    const enum remedy recover = unless_at_work(snapshot, evidence, REMEDY_RECOVER);
    switch (snapshot->state) {
    case STATE_FREE:
        add(findings, FINDING_NOT_RESERVED, REMEDY_NONE);
        if (snapshot->registrations.count > 0)
            add(findings, FINDING_LEFTOVER_REGISTRATIONS, REMEDY_RECOVER_REGISTRATIONS);
        break;
    case STATE_MINE:
        find_mine(findings, snapshot, evidence);
        break;
    case STATE_OTHER_PATH:
        add(findings, snapshot->login_has_ended ? FINDING_HELD_BY_ENDED_LOGIN : FINDING_HELD_ON_OTHER_PATH,
            evidence->holding_path_in_use ? waiting(snapshot) : recover);
        break;
    case STATE_OTHER:
        find_other(findings, snapshot, evidence);
        break;
    case STATE_LEGACY_MINE:
        add(findings, FINDING_LEGACY_MINE, recover);
        break;
    case STATE_LEGACY_OTHER:
        if (snapshot->holding_path)
            add(findings, FINDING_LEGACY_OTHER_PATH,
                unless_at_work(snapshot, evidence, REMEDY_RECOVER_ON_HOLDING_PATH));
        else
            add(findings, FINDING_LEGACY_OTHER, recover);
        break;
    default:
        break;
    }
}

static enum finding_code activity_code(const struct snapshot *snapshot, const struct evidence *evidence)
{
    if (activity_is_work(&evidence->activity))
        return FINDING_HOLDER_ACTIVE;
    return activity_is_quiet(&evidence->activity, &snapshot->holder) ? FINDING_HOLDER_QUIET
                                                                     : FINDING_ACTIVITY_UNKNOWN;
}

struct findings findings_of(const struct snapshot *snapshot, const struct evidence *evidence)
{
    const struct support *support = &evidence->support;
    const bool held = state_is_held(snapshot->state);
    struct findings findings = {0};
    if (snapshot->lost) {
        add(&findings, FINDING_RESERVATION_LOST, REMEDY_REPLACE_LOST);
        return findings;
    }
    if (snapshot->failure.status == STATUS_UNSUPPORTED && support->pr_out == NO)
        add(&findings, FINDING_NO_RESERVATIONS, REMEDY_NONE);
    else if (snapshot->failure.status != STATUS_OK)
        return findings;

    find_holder(&findings, snapshot, evidence);
    if (snapshot->limitation && support->pr_out == YES)
        add(&findings, FINDING_CANNOT_READ, REMEDY_NONE);
    if (held)
        add(&findings, activity_code(snapshot, evidence), REMEDY_NONE);
    if (held && evidence->logged_in == NO)
        add(&findings, FINDING_HOLDER_GONE, REMEDY_NONE);
    if (!held && evidence->medium.removal_prevented == YES)
        add(&findings, FINDING_REMOVAL_PREVENTED, REMEDY_NONE);
    if (snapshot->reservation.held && support->capabilities.persisting)
        add(&findings, FINDING_PERSISTS, REMEDY_NONE);
    return findings;
}

bool findings_block(const struct snapshot *snapshot)
{
    return snapshot->lost || (state_is_anothers(snapshot->state) && !snapshot->has_access);
}

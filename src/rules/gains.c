#include "rules/gains.h"

#include "rules/apply.h"

struct gains gains_after(struct gains gains, const struct snapshot *before, const struct support *support,
                         const struct pr_out *step, bool certain)
{
    gains.is_lent |= step->action == PR_REGISTER_AND_MOVE;
    if (gains.is_lent)
        return gains;

    const bool replaces = step->action == PR_REPLACE_LOST;
    if ((pr_out_registers(step) || replaces) && step->action_key != 0) {
        if (!gains.registration) {
            gains.found_key = before->registered == YES ? before->own_key : step->key;
            gains.found_persisting = support->capabilities.persisting;
            gains.all_target_ports = step->all_target_ports && gains.found_key == 0;
            gains.may_predate =
                !replaces && before->state == STATE_UNKNOWN && !before->own_key &&
                (before->registered == YES || (before->registered == MAYBE && !before->lacks_our_key));
        }
        gains.registration = true;
        gains.key = step->action_key;
    }

    if (!apply_takes(before, step) || before->state == STATE_MINE)
        return gains;
    /* Where free and mine look alike, a GOOD to RESERVE may only repeat a reservation, which then stays. */
    const bool may_repeat = before->state == STATE_UNKNOWN && !replaces;
    if (may_repeat && certain && !gains.registration)
        return gains;
    gains.reservation = true;
    gains.type = step->type;
    gains.key = replaces ? step->action_key : step->key;
    gains.may_predate |= may_repeat;
    return gains;
}

struct undo_plan gains_undo_plan(const struct gains *gains, const struct snapshot *now, bool aptpl,
                                 bool restores_aptpl)
{
    /* Under types 7 and 8 a path cannot leave the reservation to the others and stay registered. */
    const bool must_leave = gains->reservation && snapshot_is_shared(now);
    const uint64_t new_key = must_leave ? 0 : gains->registration ? gains->found_key : gains->key;
    return (struct undo_plan){
        .key = gains->key,
        .releases = gains->reservation,
        .type = gains->type,
        .registers = new_key != gains->key || (gains->registration && restores_aptpl),
        .new_key = new_key,
        .aptpl = aptpl,
        .all_target_ports = gains->all_target_ports,
    };
}

bool undo_plan_release_step(const struct undo_plan *plan, const struct snapshot *now, struct pr_out *step)
{

    const enum pr_type type = now->state == STATE_MINE   ? now->reservation.type
                              : plan->type != PR_NO_TYPE ? plan->type
                                                         : PR_EXCLUSIVE_ACCESS;
    *step = (struct pr_out){.action = PR_RELEASE, .type = type, .key = plan->key};
    if (!plan->releases || now->state == STATE_FREE)
        return false;
    /* Unregistering ends any type for this path, while a RELEASE of type 7 or 8 ends it for all holders. */
    if (plan->new_key == 0)
        return !state_is_anothers(now->state) && !type_is_all_registrants(type);
    return true;
}

bool undo_plan_is_done(const struct undo_plan *plan, const struct snapshot *seen)
{
    if (plan->new_key != plan->key && snapshot_is_registered_as(seen, plan->key))
        return false;
    return !plan->releases ||
           !(snapshot_holds_as(seen, plan->key) || (plan->new_key && snapshot_holds_as(seen, plan->new_key)));
}

#include "job/move.h"

#include <string.h>

#include "change/step.h"
#include "rules/apply.h"
#include "rules/failures.h"
#include "wire/key.h"
#include "wire/xcopy.h"

static bool check_holding(const struct change *change, struct failure *why)
{
    const struct snapshot *now = &change->now;
    if (type_is_all_registrants(now->reservation.type))
        return fail(why, STATUS_CONFLICT,
                    "a reservation of type %s cannot be moved: every registrant holds it\n"
                    "The other host need only run `tapepr register`.",
                    type_name(now->reservation.type));
    if (snapshot_holds_as(now, change->terms.key) || now->state == STATE_UNKNOWN)
        return true;
    if (now->state == STATE_MINE)
        return fail_own_registration(now, why);
    const bool is_free = now->state == STATE_FREE;
    return fail(why, STATUS_CONFLICT, "only the holder can move a reservation, and the drive is %s\n%s: %s",
                words_state(now).s, is_free ? "First" : "See",
                words_command(now, is_free ? "reserve" : "diagnose").s);
}

/*
 * The command for the receiving host; and for a copy manager, segment 15h. Empty if this path's port is not
 * known.
 */
static struct text find_way_back(struct operation *operation, const struct destination *to)
{
    struct change *change = &operation->change;
    struct destination home;
    struct failure failure = {0};
    if (!handover_find_home(change, &home, &failure)) {
        journal_notice(&operation->drive->journal,
                       "%s%sthis path's own port is not known, so the way back cannot be given",
                       failure_first_line(&failure).s, failure.status ? "; " : "");
        return (struct text){""};
    }
    const struct pr_out back = handover_way_back(change, to, &home);
    uint8_t segment[XCOPY_MAX_RETURN];
    operation->drive->return_segment =
        strdup(text_hex(segment, xcopy_encode_return(&back, 0, segment), "").s);
    return text_format("tapepr move %s --key %s --to %s --to-key %s --target-port %u%s",
                       words_portable_name(&change->observer->path).s, key_text(to->key).s,
                       port_text(&home.port).s, key_text(home.key).s, home.target_port,
                       back.unregister ? " --unregister" : "");
}

bool move(struct operation *operation, struct destination to, bool unregisters)
{
    struct change *change = &operation->change;
    struct failure *why = operation_why(operation);
    if (!change_know(change, why) || !check_holding(change, why) || !step_check_support(change, why) ||
        !handover_complete(change, &to, "--target-port", why))
        return false;
    if (to.found_key && to.found_key != to.key)
        journal_notice(&operation->drive->journal, "the destination's key %s is replaced",
                       key_text(to.found_key).s);

    const struct text back = find_way_back(operation, &to);
    bool may_have_moved = false;
    if (!handover_move(change, &to, unregisters, &may_have_moved, why) || !step_check_aptpl(change, why)) {
        if (may_have_moved && back.s[0])
            failure_add(why, "The reservation %s moved. To move it back, on the host of %s: %s",
                        apply_holder_is(&change->seen, &to.port, to.key) ? "has" : "may have",
                        port_text(&to.port).s, back.s);
        return false;
    }

    /* Our own key would name us, not the destination. */
    const struct naming naming =
        naming_find(&operation->session->machine.names, to.key == change->terms.key ? 0 : to.key, &to.port);
    lines_format(&operation->drive->result, "moved to %s%sport %s at target port %u, under key %s",
                 naming.name, naming.name[0] ? ", " : "", port_text(&to.port).s, to.target_port,
                 key_text(to.key).s);
    if (back.s[0])
        lines_format(&operation->drive->result, "To move it back, on that host:\n  %s", back.s);
    return true;
}

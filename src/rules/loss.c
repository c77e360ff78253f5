#include "rules/loss.h"

/* Without ports the key is all that there is to go by, so a new holder under the job's own key is not seen.
 */
static bool is_same_entry(const struct pr_registration *own, const struct pr_registration *entry)
{
    if (!port_is_shown(&own->port) || !port_is_shown(&entry->port))
        return entry->key == own->key;
    return entry->key == own->key && port_compare(&entry->port, &own->port) == PORT_SAME &&
           entry->target_port == own->target_port && entry->holder;
}

enum answer loss_by_list(const struct snapshot *held, const struct list *list)
{
    if (list->answer == LIST_CONFLICT)
        return YES; /* RESERVE(6) passes only once every registration has gone */
    if (list->answer != LIST_READ || !held->own)
        return MAYBE;
    if (!list->reservation.held || list->reservation.key != held->reservation.key)
        return YES;
    for (size_t i = 0; i < list->registrations.count; i++)
        if (is_same_entry(held->own, &list->registrations.list[i]))
            return NO;
    return list->damaged ? MAYBE : YES;
}

bool loss_by_attributes(const struct nexus *holder, const struct attributes *attributes)
{
    const struct nexus *now = &attributes->holder;
    if (!attributes->reserved || attributes->legacy)
        return true;
    if (holder->port.length && now->port.length)
        return port_compare(&holder->port, &now->port) != PORT_SAME ||
               holder->target_port != now->target_port;
    /* The attributes have no room for most iSCSI names. Each new reservation has a new time, though. */
    return holder->since.milliseconds != now->since.milliseconds;
}

bool loss_of_power(const struct snapshot *before, const struct snapshot *after)
{
    return before->readable && after->readable && after->generation < before->generation;
}

struct text words_loss(const struct attentions *attentions, const struct snapshot *before,
                       const struct snapshot *after)
{
    if (attentions->preempted)
        return text_format("It was preempted, as by `tapepr recover` on another host.");
    if (attentions->cleared)
        return text_format("It was cleared, as by `tapepr clear` on another host.");
    if (attentions->powered_on || loss_of_power(before, after))
        return text_format("The drive lost its power, and its reservations with it.");
    if (attentions->reset)
        return text_format("The drive reports a reset, and may have lost its power.");

    struct text text =
        text_format("No unit attention says why; st takes that if the command opens the tape afterwards.");
    if (!state_is_held(after->state) && !after->own_key)
        text_append(
            &text,
            " Another host may have recovered the drive and released it again. Or the cause is the command "
            "itself: LTFS, and other software that reserves for itself, replaces the key and unregisters "
            "when "
            "it ends. See tapepr-recipes(7).");
    return text;
}

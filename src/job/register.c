#include "job/register.h"

#include "change/handover.h"
#include "change/step.h"
#include "change/trial.h"
#include "change/undo.h"
#include "rules/failures.h"
#include "wire/key.h"

static bool lists_port(const struct snapshot *snapshot, uint64_t key, const struct port *port)
{
    for (size_t i = 0; i < snapshot->registrations.count; i++) {
        const struct pr_registration *entry = &snapshot->registrations.list[i];
        if (entry->key == key && (port_stands_for(&entry->port, port) || port_is_hidden(&entry->port)))
            return true;
    }
    return false;
}

static bool lists_all_ports(const struct change *change, const struct register_options *options)
{
    for (size_t i = 0; i < options->also_count; i++)
        if (!lists_port(&change->now, change->terms.key, &options->also[i]))
            return false;
    return true;
}

static bool check_options(const struct change *change, struct register_options *options, struct failure *why)
{
    const struct support *support = &change->observer->support;
    if (support->report_capabilities == YES && options->all_target_ports &&
        !support->capabilities.all_target_ports)
        return fail(why, STATUS_UNSUPPORTED, "the drive does not support --all-target-ports");
    if (support->report_capabilities == YES && options->also_count && !support->capabilities.specify_ports)
        return fail(why, STATUS_UNSUPPORTED, "the drive does not support --also (SPEC_I_PT)");
    if (change->now.registered != YES)
        return true;
    if (!lists_all_ports(change, options))
        return fail(why, STATUS_ILLEGAL,
                    "only a path that is not registered yet can register others (--also)\nFirst: %s",
                    words_command(&change->now, "unregister").s);
    options->also_count = 0;
    return true;
}

static bool names_a_login(const struct register_options *options)
{
    for (size_t i = 0; i < options->also_count; i++)
        if (port_protocol(&options->also[i]) == PROTOCOL_ISCSI && !port_is_bare(&options->also[i]))
            return true;
    return false;
}

/*
 * iSCSI-SCST has a spelling of its own for an ISID, and under any other it registers a port that nobody has.
 * That shows for certain only in this path's own entry, and SPEC_I_PT is only for a path that has none yet.
 * So this path first registers alone, reads how the drive spells it, and unregisters again.
 */
static bool spell_ports(struct change *change, const struct register_options *options, struct port *spelt,
                        struct failure *why)
{
    const bool must_learn = names_a_login(options) && change->now.has_ports && !change_is_dry_run(change);
    if (must_learn && !registration_make(change, change->terms.key, NULL, true, why))
        return false;
    for (size_t i = 0; i < options->also_count; i++) {
        spelt[i] = options->also[i];
        if (!handover_spell_port(&change->seen, &spelt[i], why))
            return false;
    }
    return undo(change, why);
}

bool register_path(struct operation *operation, struct register_options options)
{
    struct change *change = &operation->change;
    struct failure *why = operation_why(operation);
    const uint64_t key = change->terms.key;
    if (!registration_look(change, why) || !check_options(change, &options, why) ||
        !trial_find_key(change, TRIAL_BY_REGISTER, why))
        return false;

    struct port spelt[PR_OUT_MAX_PORTS];
    if (!spell_ports(change, &options, spelt, why))
        return false;
    options.also = spelt;

    const bool was_registered = snapshot_is_registered_as(&change->now, key);
    const bool registered =
        registration_make(change, key, &options, true, why) &&
        (!change->now.has_ports || lists_all_ports(change, &options) || fail_no_effect("REGISTER", why)) &&
        step_check_aptpl(change, why);
    if (!registered && undo_is_owed(change) && options.also_count)
        failure_add(why, "The other ports may be registered. To remove them: %s --holder %s",
                    words_command(&change->now, "preempt").s, key_text(key).s);
    if (!registered)
        return false;

    /* "Already registered" rests on a trial, whose GOOD is no better than a step's. */
    trial_notice_unverified(change);
    lines_format(&operation->drive->result, "%s as %s%s",
                 was_registered ? "already registered" : "registered",
                 naming_text(change->now.subject.names, key, NULL).s,
                 change->now.has_access ? "; as a registrant, this path has access" : "");
    return true;
}

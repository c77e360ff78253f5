#include "drive/registration.h"

#include "drive/change.h"
#include "drive/explain.h"
#include "drive/own_key.h"
#include "drive/state.h"
#include "host/naming.h"
#include "wire/key.h"

enum { ATTEMPTS = 2 };

bool registration_may_use(const struct drive *drive, uint64_t key)
{
    return key == drive->key || key == drive->session->old_key || drive->session->force;
}

/* A drive may have only one of the two register actions. */
static struct outcome send_key(struct drive *drive, uint64_t from, uint64_t to,
                               const struct register_options *options)
{
    struct pr_out out = {.action = PR_REGISTER,
                         .key = from,
                         .action_key = to,
                         .all_target_ports = drive->debt.all_target_ports};
    if (options) {
        out.all_target_ports = options->all_target_ports;
        out.ports = options->also;
        out.port_count = options->also_count;
    }
    struct pr_out ignoring = out;
    ignoring.action = PR_REGISTER_AND_IGNORE;
    ignoring.key = 0;

    const bool ignore_first =
        options && (options->ignore_existing || (drive->session->force && state_is_blind(drive)));
    const bool plain = !ignore_first && drive->support.plain_register != NO;
    const struct outcome first = change_send(drive, plain ? out : ignoring);
    if (!outcome_is_unsupported(&first) || outcome_is_unknown_opcode(&first) || out.port_count ||
        (!plain && !ignore_first))
        return first;
    const struct outcome second = change_send(drive, plain ? ignoring : out);
    if (plain && !outcome_is_unsupported(&second))
        drive->support.plain_register = NO;
    return outcome_is_unsupported(&second) ? first : second;
}

static struct outcome send_owing(struct drive *drive, uint64_t from, const struct register_options *options)
{
    const struct debt before = drive->debt;
    if (!before.registration) {
        drive->debt.registration = true;
        drive->debt.found_key = from;
        drive->debt.all_target_ports = options->all_target_ports && !from;
        drive->debt.found_generation = drive->view.generation;
        drive->debt.found_persisting = drive->support.capabilities.persisting;
    }
    const struct outcome outcome = send_key(drive, from, drive->key, options);
    if (outcome.kind != OUTCOME_GOOD && !change_is_unsure(&outcome))
        drive->debt = before;
    if (change_is_dry(drive)) {
        drive->view.registered = YES;
        drive->view.path_key = drive->key;
        drive->supposed = true;
    }
    return outcome;
}

/* REGISTER is refused unless it names the present key, so the keys that we may use are tried in turn. */
static int make_blind(struct drive *drive, const struct register_options *options)
{
    struct outcome outcome = send_owing(drive, 0, options);
    const bool repeated = change_is_unsure(&outcome) && !drive->in_doubt;
    if (repeated) {
        journal_notice(&drive->journal, "%s; trying again", outcome_text(&outcome).s);
        outcome = send_owing(drive, 0, options);
    }
    if (outcome.kind == OUTCOME_CONFLICT)
        outcome = send_owing(drive, drive->key, options);
    if (outcome.kind == OUTCOME_CONFLICT && drive->session->old_key)
        outcome = send_owing(drive, drive->session->old_key, options);
    const bool certain = outcome.kind == OUTCOME_GOOD && !repeated && drive->support.plain_register != NO &&
                         !drive->session->force;
    drive->debt.may_predate =
        !certain && drive->view.state == STATE_UNKNOWN && !drive->view.not_under_our_key;
    if (outcome.kind != OUTCOME_GOOD)
        return change_fail(drive, &outcome);
    if (drive->support.plain_register == NO)
        journal_notice(&drive->journal,
                       "the drive has only REGISTER AND IGNORE EXISTING KEY and no way to read keys: "
                       "any other key that this path had is replaced");
    return STATUS_OK;
}

int registration_make(struct drive *drive, const struct register_options *options)
{
    static const struct register_options plain = {0};
    const struct view *view = &drive->view;
    options = options ? options : &plain;
    const int status = own_key_find(drive);
    if (status || view->registered == MAYBE)
        return status ? status : make_blind(drive, options);

    const uint64_t from = view->registered == YES ? view->path_key : 0;
    if (from && !registration_may_use(drive, from))
        return explain_registration_conflict(drive);
    if (from == drive->key && !change_flag_is_due(drive) && !options->all_target_ports)
        return STATUS_OK;
    if (from && from != drive->key)
        journal_notice(&drive->journal, "replacing this path's key %s", key_text(from).s);
    const struct outcome outcome = send_owing(drive, from, options);
    return outcome.kind == OUTCOME_GOOD ? STATUS_OK : change_fail(drive, &outcome);
}

int registration_settle(struct drive *drive, uint64_t from, uint64_t to)
{
    /* Only the flag changes; or the check would release a reservation that is meant to stay. */
    const bool unverifiable = to && (from == to || state_is_blind(drive));
    for (int attempt = 1;; attempt++) {
        const struct outcome outcome = send_key(drive, from, to, NULL);
        if (drive->in_doubt)
            return STATUS_TIMEOUT;
        if (change_is_dry(drive) || (unverifiable && outcome.kind == OUTCOME_GOOD))
            return STATUS_OK;
        bool has = !to;
        /* On a blind drive, to send it again is surer than any probe. */
        const bool again = unverifiable || (state_is_blind(drive) && change_is_unsure(&outcome));
        const int status = again ? STATUS_OK : own_key_check(drive, to ? to : from, &has);
        if (!status && has == (to != 0)) {
            if (change_is_unsure(&outcome))
                change_conclude(drive, &outcome, true);
            return STATUS_OK;
        }
        if (drive->in_doubt || attempt == ATTEMPTS)
            return status ? status : change_conclude(drive, &outcome, false);
        if (!status && outcome.kind != OUTCOME_GOOD)
            outcome_fail(&outcome, &drive->journal);
        journal_overcome(&drive->journal, "trying again");
    }
}

static bool lists_port(const struct drive *drive, const struct port *port)
{
    const struct pr_registrations *all = &drive->view.registrations;
    for (size_t i = 0; i < all->count; i++)
        if (all->list[i].key == drive->key && port_compare(&all->list[i].port, port) >= PORT_COVERED)
            return true;
    return false;
}

static const struct port *missing_port(const struct drive *drive, const struct register_options *options)
{
    for (size_t i = 0; i < options->also_count; i++)
        if (!lists_port(drive, &options->also[i]))
            return &options->also[i];
    return NULL;
}

static int check_options(struct drive *drive, struct register_options *options)
{
    const struct pr_capabilities *capabilities = &drive->support.capabilities;
    if (drive->support.report_capabilities == YES && options->all_target_ports &&
        !capabilities->all_target_ports)
        return journal_fail(&drive->journal, STATUS_UNSUPPORTED,
                            "the drive does not support --all-target-ports");
    if (drive->support.report_capabilities == YES && options->also_count && !capabilities->specify_ports)
        return journal_fail(&drive->journal, STATUS_UNSUPPORTED,
                            "the drive does not support --also (SPEC_I_PT)");
    if (drive->view.registered != YES || !options->also_count)
        return STATUS_OK;
    if (missing_port(drive, options))
        return journal_fail(&drive->journal, STATUS_ILLEGAL,
                            "only a path that is not registered yet can register others (--also)\nFirst: %s",
                            explain_command(drive, "unregister").s);
    options->also_count = 0;
    return STATUS_OK;
}

static int verify_register(struct drive *drive, const struct register_options *options)
{
    if (state_is_blind(drive)) {
        if (drive->support.plain_register == NO) {
            journal_notice(&drive->journal, "%s, so the registration could not be read back", explain_blind);
            return STATUS_OK;
        }
        const struct outcome outcome = send_key(drive, drive->key, drive->key, NULL);
        if (outcome.kind == OUTCOME_CONFLICT)
            return explain_no_effect(drive, "REGISTER");
        return outcome.kind == OUTCOME_GOOD ? STATUS_OK : change_fail(drive, &outcome);
    }
    bool registered;
    const int status = own_key_check(drive, drive->key, &registered);
    if (status)
        return status;
    if (!registered || (drive->view.has_ports && missing_port(drive, options)))
        return explain_no_effect(drive, "REGISTER");
    return STATUS_OK;
}

int registration_look(struct drive *drive, enum pr_type type)
{
    int status = state_know(drive);
    if (!status && state_is_legacy(drive->view.state))
        return explain_conflict(drive);
    status = status ? status : change_prepare(drive, type);
    return status ? status : own_key_find(drive);
}

int registration_register(struct drive *drive, struct register_options options)
{
    int status = registration_look(drive, PR_NO_TYPE);
    status = status ? status : check_options(drive, &options);
    status = status ? status : registration_make(drive, &options);
    const bool sent = drive->debt.registration;
    if (!status && sent && !change_is_dry(drive))
        status = verify_register(drive, &options);
    status = status ? status : change_check_flag(drive);
    if (status && drive->debt.registration && options.also_count)
        journal_explain(&drive->journal, "The other ports may be registered. To remove them: %s --holder %s",
                        explain_command(drive, "preempt").s, key_text(drive->key).s);
    if (status)
        return status;
    return drive_done(drive, "%s as %s%s",
                      drive->debt.found_key == drive->key || !sent ? "already registered" : "registered",
                      naming_text(&drive->session->names, drive->key, NULL).s,
                      drive->view.has_access ? "; as a registrant, this path has access" : "");
}

int registration_remove_blind(struct drive *drive)
{
    const uint64_t keys[] = {drive->key, drive->session->old_key};
    if (drive->session->force) {
        const struct outcome outcome = change_send(drive, (struct pr_out){.action = PR_REGISTER_AND_IGNORE});
        if (!outcome_is_unsupported(&outcome))
            return outcome.kind == OUTCOME_GOOD ? STATUS_OK : change_fail(drive, &outcome);
    }
    for (size_t i = 0; i < COUNT_OF(keys) && keys[i]; i++) {
        bool registered;
        const int status = own_key_try(drive, keys[i], &registered);
        if (status || registered)
            return status ? status : registration_settle(drive, keys[i], 0);
    }
    /* Only from a path that is not registered does REGISTER take a key of 0, and then it does nothing. */
    const struct outcome outcome = change_send(drive, (struct pr_out){.action = PR_REGISTER});
    if (outcome.kind == OUTCOME_CONFLICT) { /* our key after all, if LIO refused the RELEASE after a move */
        const struct outcome own =
            change_send(drive, (struct pr_out){.action = PR_REGISTER, .key = drive->key});
        if (own.kind == OUTCOME_CONFLICT)
            return explain_registration_conflict(drive);
        return own.kind == OUTCOME_GOOD ? STATUS_OK : change_fail(drive, &own);
    }
    if (outcome.kind != OUTCOME_GOOD &&
        (outcome_is_unknown_opcode(&outcome) || !outcome_is_unsupported(&outcome)))
        return change_fail(drive, &outcome);
    if (outcome.kind != OUTCOME_GOOD)
        journal_notice(&drive->journal,
                       "this path is not registered under %s; %s, so whether it has another key could not be "
                       "checked (--force removes any)",
                       key_text(drive->key).s, explain_blind);
    return STATUS_OK;
}

int registration_unregister(struct drive *drive)
{
    const struct view *view = &drive->view;
    int status = registration_look(drive, PR_NO_TYPE);
    if (status)
        return status;
    if (view->registered == NO)
        return drive_done(drive, "this path is not registered; nothing to do");
    if (view->registered == YES && !registration_may_use(drive, view->path_key))
        return explain_registration_conflict(drive);

    const bool ends = view->state == STATE_MINE && !type_is_all_registrants(view->reservation.type);
    status = view->registered == YES ? registration_settle(drive, view->path_key, 0)
                                     : registration_remove_blind(drive);
    if (status && status != STATUS_CONFLICT)
        explain_leftover(drive);
    status = status ? status : change_check_flag(drive);
    return status ? status
                  : drive_done(drive, "unregistered%s", ends ? ", which ended this path's reservation" : "");
}

#include "observe/probe.h"

#include <scsi/sg_lib.h>

#include "observe/reading.h"
#include "rules/access.h"
#include "rules/judge.h"
#include "rules/quirks.h"
#include "wire/pr_out.h"

/* An unknown opcode here says nothing about persistent reservations, as observer_fail would have it. */
static bool fail_probe(const struct observer *observer, const struct outcome *outcome, struct failure *why)
{
    return outcome_is_unknown_opcode(outcome) ? outcome_fail(outcome, why)
                                              : observer_fail(observer, outcome, why);
}

/* ---- Access. */

/* Sense data is an answer too, and leaves the question to the next probe. A probe that gets none fails the
 * look. */
static bool send_probe(struct observer *observer, struct question question, size_t size,
                       struct outcome *outcome, struct failure *why)
{
    uint8_t reply[20];
    *outcome = device_ask(&observer->device, question, size ? reply : NULL, size);
    const bool has_sense =
        outcome->kind == OUTCOME_SENSE && !outcome_is_attention(outcome) && !outcome_is_unsure(outcome);
    return outcome->kind == OUTCOME_GOOD || outcome->kind == OUTCOME_CONFLICT || has_sense ||
           fail_probe(observer, outcome, why);
}

/*
 * No one command shows on every device that a path is shut out, so they are tried in turn.
 *
 * TEST UNIT READY passes persistent reservations on SPC-4 devices, and every reservation on a Scalar changer,
 * but it is the only one that conflicts on tgt. READ POSITION needs a tape drive, and on IBM's a cartridge.
 * READ BUFFER conflicts on every real drive and changer that is known, loaded or not. MODE SENSE never
 * conflicts on IBM's drives or on the libraries, so it is only the last resort.
 */
bool probe_access(struct observer *observer, struct replies *replies, struct failure *why)
{
    struct access_probes *probes = &replies->probes;
    *probes = (struct access_probes){0};
    if (!send_probe(observer, cdb_test_unit_ready(), 0, &probes->unit_ready, why))
        return false;

    /*
     * Through another path the probes say nothing about this one, and could renew the holder's idle time.
     * TEST UNIT READY has still shown whether there is a legacy reservation that PERSISTENT RESERVE IN has
     * passed.
     */
    const struct snapshot so_far = snapshot_unjudged(replies, observer_subject(observer));
    if (probes->unit_ready.kind == OUTCOME_CONFLICT || observer->via_other_path ||
        access_would_renew_idle_time(&so_far))
        return true;

    if (observer->path.identity.type == DEVICE_TAPE) {
        if (!send_probe(observer, cdb_read_position(), 20, &probes->position, why))
            return false;
        if (probes->position.kind != OUTCOME_SENSE)
            return true;
    }
    if (!send_probe(observer, cdb_read_buffer_descriptor(), 4, &probes->buffer, why))
        return false;
    return probes->buffer.kind != OUTCOME_SENSE ||
           send_probe(observer, cdb_mode_sense(20), 20, &probes->mode, why);
}

/* ---- Keys. */

/* Makes the RELEASE that matches no reservation of type `held`, in one of the two forms of wire/pr_out.h. */
typedef struct question release_maker(uint64_t key, enum pr_type held);

static bool offer_key(struct observer *observer, struct question release, enum key_answer *answer,
                      struct failure *why)
{
    const struct outcome outcome = device_ask(&observer->device, release, NULL, 0);
    if (outcome.kind == OUTCOME_GOOD)
        *answer = KEY_OF_REGISTRANT;
    else if (outcome_is_invalid_release(&outcome))
        *answer = KEY_OF_HOLDER;
    else if (outcome_is_refusal(&outcome))
        *answer = KEY_REFUSED;
    else if (outcome_status(&outcome) == STATUS_ILLEGAL)
        *answer = KEY_CANNOT_ASK;
    else
        return fail_probe(observer, &outcome, why);
    return true;
}

enum { LIKELY_KEYS = 3 };

/* The keys to offer, the likeliest first: the holder's, ours, that of --old-key, and then those of the list.
 */
static uint64_t key_at(const struct observer *observer, const struct list *list, size_t index)
{
    const uint64_t likely[LIKELY_KEYS] = {list->reservation.key, observer->key, observer->machine->old_key};
    return index < LIKELY_KEYS ? likely[index] : list->registrations.list[index - LIKELY_KEYS].key;
}

static bool is_new_key(const struct observer *observer, const struct list *list, size_t index)
{
    const uint64_t key = key_at(observer, list, index);
    for (size_t earlier = 0; earlier < index; earlier++)
        if (key_at(observer, list, earlier) == key)
            return false;
    return key != 0;
}

/* Offers one key after another, until the drive answers with something other than a conflict. */
static bool offer_keys(struct observer *observer, const struct list *list, release_maker *release,
                       struct key_probes *probes, struct failure *why)
{
    const enum pr_type type = list->reservation.type;
    *probes = (struct key_probes){.answer = KEY_REFUSED};
    for (size_t i = 0; i < LIKELY_KEYS + list->registrations.count && probes->answer == KEY_REFUSED; i++) {
        probes->key = key_at(observer, list, i);
        if (is_new_key(observer, list, i) &&
            !offer_key(observer, release(probes->key, type), &probes->answer, why))
            return false;
    }
    if (probes->answer != KEY_OF_REGISTRANT)
        return true;

    /* LIO takes any key from a registrant, so the GOOD shows the key only if one that nobody has is refused.
     */
    enum key_answer control = KEY_NOT_ASKED;
    if (!offer_key(observer, release(quirk_lio_control_key(probes->key), type), &control, why))
        return false;
    if (control != KEY_REFUSED)
        probes->key = 0;
    return true;
}

/*
 * HP's, Oracle's and Quantum's drives reject a wrong scope before they look at the key, so there the RELEASE
 * can be wrong only in its type. If another program on this host reserved with that very type just then, it
 * would be carried out. So the node is opened exclusively, and the reservation is read once more after that.
 */
static bool offer_keys_exclusively(struct observer *observer, const struct list *list,
                                   struct key_probes *probes, struct failure *why)
{
    bool is_unchanged = false, answered = true;
    *probes = (struct key_probes){.answer = KEY_CANNOT_ASK};
    if (observer_reopen(observer, OPEN_EXCLUSIVE, &(struct failure){0}))
        answered = read_whether_unchanged(observer, list, &is_unchanged, why) &&
                   (!is_unchanged || offer_keys(observer, list, pr_out_release_of_wrong_type, probes, why));
    /* A command that hangs keeps the node, so it may not open again. The first failure is then the cause. */
    observer->has_hung_exclusively |= !answered && device_any_is_overdue();
    return observer_reopen(observer, OPEN_SHARED, why) && answered;
}

/*
 * A REGISTER AND MOVE to the key 0 is invalid, but only a path that has the holder's key gets far enough to
 * be told so. The control, under a key that nobody has, shows that the drive does not say that to everybody.
 */
static bool offer_move(struct observer *observer, const struct pr_reservation *reservation,
                       enum answer *may_move, struct failure *why)
{
    const uint64_t key = reservation->key ? reservation->key : observer->key;
    struct outcome outcome =
        device_ask(&observer->device, pr_out_move_to_nobody(key, reservation->type), NULL, 0);
    *may_move = outcome_is_refusal(&outcome) ? NO : MAYBE;
    if (outcome_has_sense(&outcome, SPC_SK_ILLEGAL_REQUEST, 0x26, 0x00)) {
        const struct question control = pr_out_move_to_nobody(quirk_lio_control_key(key), reservation->type);
        outcome = device_ask(&observer->device, control, NULL, 0);
        *may_move = outcome.kind == OUTCOME_CONFLICT ? YES : MAYBE;
    }
    return outcome.kind == OUTCOME_GOOD || outcome_is_refusal(&outcome) || outcome_is_unsupported(&outcome) ||
           outcome_status(&outcome) == STATUS_ILLEGAL || fail_probe(observer, &outcome, why);
}

bool probe_keys(struct observer *observer, const struct list *list, struct key_probes *probes,
                struct failure *why)
{
    /*
     * The RELEASE of a wrong scope is safe whatever others do, so it comes first. But mhvtl, which shows no
     * ports, refuses that from everybody; while nothing is reserved, the other form is one that it answers.
     */
    *probes = (struct key_probes){.answer = KEY_CANNOT_ASK};
    if ((list->reservation.held || list->has_ports) &&
        !offer_keys(observer, list, pr_out_release_of_wrong_scope, probes, why))
        return false;
    if (probes->answer == KEY_CANNOT_ASK) {
        if (!offer_keys_exclusively(observer, list, probes, why))
            return false;
        probes->is_by_type = true;
    }
    return probes->answer != KEY_REFUSED || !list->reservation.held ||
           offer_move(observer, &list->reservation, &probes->may_move, why);
}

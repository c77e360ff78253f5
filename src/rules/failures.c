#include "rules/failures.h"

#include <scsi/sg_lib.h>

#include "wire/key.h"

static bool advise_other_path(const struct snapshot *snapshot, struct failure *why)
{
    const struct path *holding = snapshot->holding_path;
    const struct text diagnose = words_command(snapshot, "diagnose");
    const struct text doubt = words_shared_port(words_against_port(snapshot).s);
    if (doubt.s[0])
        return failure_add(why, "%s\nTo see whether the holder is at work: %s", doubt.s, diagnose.s);
    if (holding && holding->online)
        return failure_add(why, "That path is %s. Use it, or see what to do with: %s", path_name(holding),
                           diagnose.s);
    if (holding)
        return failure_add(why, "That path, %s, is down. To see how to get the drive back: %s",
                           path_name(holding), diagnose.s);
    return failure_add(why, "%sTo see how to get the drive back: %s",
                       snapshot->login_has_ended ? "That iSCSI login has ended. " : "", diagnose.s);
}

static bool advise_other(const struct snapshot *snapshot, struct failure *why)
{
    if (snapshot->has_access)
        failure_add(why, "This path shares it as a registrant. To stop sharing: %s",
                    words_command(snapshot, "unregister").s);
    else if (type_admits_registrants(snapshot->reservation.type))
        failure_add(why, "Under this type every registrant has access. To share the drive: %s",
                    words_command(snapshot, "register").s);
    if (snapshot->readable && snapshot->reservation.key == snapshot->subject.key)
        failure_add(why, "That key is ours too, but this path is not the holder.");
    return failure_add(why, "To see whether the holder is at work, and how to free the drive: %s",
                       words_command(snapshot, "diagnose").s);
}

bool fail_own_registration(const struct snapshot *snapshot, struct failure *why)
{
    const struct text key = key_text(snapshot->own_key);
    if (snapshot->own_key && snapshot->own_key != snapshot->subject.key) {
        const struct text doubt = words_shared_port(words_against_port(snapshot).s);
        return fail(
            why, STATUS_CONFLICT,
            "reservation conflict: this path %s under another key, that of %s\n"
            "It may be another program's. To act as that program, give --key %s; to take over from "
            "it, --old-key %s or --force (with register, reserve, release, unregister or recover).%s%s",
            snapshot->state == STATE_MINE ? "holds the drive" : "is registered",
            naming_text(snapshot->subject.names, snapshot->own_key, NULL).s, key.s, key.s,
            doubt.s[0] ? "\n" : "", doubt.s);
    }
    if (snapshot->state == STATE_MINE && snapshot->own_key)
        return fail(
            why, STATUS_CONFLICT,
            "reservation conflict: this path holds the drive already, as %s\nTo change the type, first: %s",
            type_text(snapshot->reservation.type).s, words_command(snapshot, "release").s);
    if (!snapshot->readable || (snapshot->registered == YES && !snapshot->own_key))
        return fail(why, STATUS_CONFLICT,
                    "reservation conflict: this path is not registered under %s, and %s\n"
                    "If it has another key, give that with --key or --old-key.",
                    key_text(snapshot->subject.key).s,
                    snapshot->limitation ? snapshot->limitation : "the drive does not show its key");
    return fail(why, STATUS_CONFLICT, "reservation conflict: %s\nThe drive is %s now. Try again, or see: %s",
                snapshot->registered == NO ? "this path is not registered"
                                           : "another host acted at the same time",
                words_state(snapshot).s, words_command(snapshot, "status").s);
}

bool fail_conflict(const struct snapshot *snapshot, struct failure *why)
{
    if (why->status != STATUS_OK)
        return false;
    if (!state_is_held(snapshot->state) || snapshot->state == STATE_MINE)
        return fail_own_registration(snapshot, why);
    fail(why, STATUS_CONFLICT, "reservation conflict: the drive is %s", words_state(snapshot).s);
    if (snapshot->state == STATE_OTHER_PATH)
        return advise_other_path(snapshot, why);
    if (snapshot->state == STATE_OTHER)
        return advise_other(snapshot, why);
    return failure_add(why, "No persistent reservation command can end that. To see what can: %s",
                       words_command(snapshot, "diagnose").s);
}

static bool has_sense(const struct failure *failure, uint8_t key, uint8_t asc, uint8_t ascq)
{
    const struct sense *sense = &failure->sense;
    return sense->valid && sense->key == key && sense->asc == asc && sense->ascq == ascq;
}

bool failure_is_of_path(const struct failure *failure)
{
    return failure->status == STATUS_NO_DEVICE || failure->status == STATUS_TRANSPORT ||
           failure->status == STATUS_TIMEOUT;
}

bool failure_is_lost_information(const struct failure *failure)
{
    return has_sense(failure, SPC_SK_DATA_PROTECT, 0x44, 0x01);
}

bool failure_is_full_table(const struct failure *failure)
{
    return has_sense(failure, SPC_SK_ILLEGAL_REQUEST, 0x55, 0x04);
}

bool fail_without_reservations(const struct path *path, struct failure *why)
{
    const struct outcome outcome = {.kind = OUTCOME_SENSE,
                                    .sense = {true, SPC_SK_ILLEGAL_REQUEST, 0x20, 0x00}};
    return outcome_fail_as(
        &outcome, STATUS_UNSUPPORTED,
        text_format("this %s does not support persistent reservations", path_kind(path).s).s, why);
}

bool fail_command(const struct snapshot *snapshot, const struct support *support,
                  const struct outcome *outcome, struct failure *why)
{
    const struct failure cause = {.sense = outcome->sense};
    struct text message = outcome_text(outcome);
    if (outcome_is_unknown_opcode(outcome) && support->pr_out != YES)
        return fail_without_reservations(snapshot->subject.path, why);
    if (failure_is_lost_information(&cause))
        message =
            text_format("the drive has lost its reservation information, and refuses nearly everything\n"
                        "Once no other host is using it: %s",
                        words_command(snapshot, "replace-lost").s);
    else if (failure_is_full_table(&cause))
        message =
            text_format("the drive's table of registrations is full (5/55/04)\n"
                        "Only a path that is registered already can make room. `%s` lists them; on the "
                        "host of one, run: tapepr recover %s --registrations",
                        words_command(snapshot, "status").s, words_portable_name(snapshot->subject.path).s);
    else if (outcome_is_attention(outcome))
        message = text_format("%s: unit attentions without end, the last being %s", outcome->command,
                              sense_text(&outcome->sense).s);
    return outcome_fail_as(outcome, outcome_status(outcome), message.s, why);
}

bool fail_drive_error(const struct outcome *unit_ready, struct failure *why)
{
    const struct text message = text_format("do not trust what was last written: the drive reports %s\nIt "
                                            "may go on doing so until the cartridge is unloaded.",
                                            sense_text(&unit_ready->sense).s);
    return outcome_fail_as(unit_ready, STATUS_HARDWARE, message.s, why);
}

bool fail_no_effect(const char *command, struct failure *why)
{
    return fail(why, STATUS_NO_EFFECT, "the drive answered GOOD to %s, but did not carry it out", command);
}

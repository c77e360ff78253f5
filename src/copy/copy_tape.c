#include "copy/copy_tape.h"

#include <inttypes.h>
#include <scsi/sg_lib.h>

#include "change/handover.h"
#include "change/step.h"
#include "rules/failures.h"

bool copy_tape_check_errors(struct operation *tape)
{
    const struct outcome *unit_ready = &tape->change.now.replies.probes.unit_ready;
    return device_check_deferred(&tape->drive->journal, operation_why(tape)) &&
           (!outcome_is_drive_error(unit_ready) || fail_drive_error(unit_ready, operation_why(tape)));
}

/* Near the end of the tape a drive does write, and then says so with this sense. */
static bool is_early_warning(const struct outcome *outcome)
{
    enum { END_OF_MEDIUM = 0x02, PROGRAMMABLE_EARLY_WARNING = 0x07 };
    return outcome_has_sense(outcome, SPC_SK_NO_SENSE, 0x00, END_OF_MEDIUM) ||
           outcome_has_sense(outcome, SPC_SK_NO_SENSE, 0x00, PROGRAMMABLE_EARLY_WARNING);
}

/*
 * A drive that another host has cleared lets everybody write, wherever that host has left the tape. Where
 * nothing can be read, the look after our PREEMPT may have taken the only sign of that, a unit attention.
 */
static bool check_still_ours(struct change *change, struct failure *why)
{
    bool held;
    if (!step_check_held(change, &held, why))
        return false;
    return held ? handover_check_position(change, why)
                : fail(why, STATUS_CONFLICT, "the reservation was taken away during the copy");
}

static bool send_filemarks(struct change *change, uint32_t count, struct failure *why)
{
    const struct text detail = text_format("%" PRIu32 ", once the buffer is on tape", count);
    /* A drive that retries its writes can take nearly half an hour, so the usual wait is doubled. */
    const struct outcome outcome =
        change_send_cdb(change, &(struct request){.cdb = cdb_write_filemarks(count),
                                                  .effect = EFFECT_COPY,
                                                  .needs_position = true,
                                                  .needs_reservation = true,
                                                  .detail = detail.s,
                                                  .extra = CHANGE_TIMEOUT});
    /* Whatever the answer, the last look is stale now. */
    change_expect(change, &change->now);
    if (is_early_warning(&outcome))
        change_notice(change, "the tape is nearly full");
    if (outcome.kind == OUTCOME_GOOD || is_early_warning(&outcome))
        return true;
    return handover_check_position(change, why) && outcome_fail(&outcome, why);
}

bool copy_tape_write_filemarks(struct operation *tape, uint32_t count)
{
    struct failure *why = operation_why(tape);
    if (!check_still_ours(&tape->change, why) || !send_filemarks(&tape->change, count, why))
        return failure_add(why, "The end of the data may not be on tape%s.",
                           count ? ", nor a filemark after it" : "");
    /* Emptying the buffer can take minutes, and GOOD does not say that the drive was ours all that time. */
    return check_still_ours(&tape->change, why);
}

bool copy_tape_read_position(struct operation *tape, struct position *position)
{
    uint8_t reply[POSITION_SIZE];
    const struct outcome outcome =
        device_ask(&tape->drive->observer.device, cdb_read_position(), reply, sizeof reply);
    *position = position_decode(reply, outcome.kind == OUTCOME_GOOD ? outcome.received : 0);
    /* An empty drive has no position. It is left to the manager to fail on that, as in any other copy. */
    const bool is_empty = outcome_has_sense(&outcome, SPC_SK_NOT_READY, 0x3a, 0x00);
    return outcome.kind == OUTCOME_GOOD || outcome_is_unsupported(&outcome) || is_empty ||
           outcome_fail(&outcome, operation_why(tape));
}

bool copy_tape_check_distance(struct operation *tape, struct position start, uint64_t objects)
{
    struct position end;
    if (!copy_tape_read_position(tape, &end))
        return false;
    if (!start.known || !end.known) {
        change_notice(&tape->change,
                      "the drive does not tell its position, so the records were not counted; a write error "
                      "that it reports only to the manager would go unseen");
        return true;
    }
    const uint64_t due = start.object + objects;
    return end.object == (uint32_t)due ||
           fail(operation_why(tape), STATUS_NO_EFFECT,
                "do not trust the copy: the tape stands at block %" PRIu32 ", and should be at %" PRIu64
                "\nThe manager has not written all, or the drive has told only the manager of a write error.",
                end.object, due);
}

#include "change/tape_session.h"

#include "change/step.h"
#include "local/st_session.h"

/* A rewind tells st most, and it moves nothing if the tape is at its beginning. So that is found out first.
 */
static enum tape_place place_of(const struct outcome *outcome, const uint8_t *position)
{
    enum { BEGINNING_OF_PARTITION = 0x80, POSITION_UNKNOWN = 0x04 };
    if (outcome->kind == OUTCOME_SENSE && outcome_status(outcome) == STATUS_NOT_READY)
        return TAPE_ABSENT;
    const bool is_at_beginning =
        outcome->received >= 2 && position[1] == 0 &&
        (position[0] & (BEGINNING_OF_PARTITION | POSITION_UNKNOWN)) == BEGINNING_OF_PARTITION;
    return is_at_beginning ? TAPE_AT_BEGINNING : TAPE_ELSEWHERE;
}

bool tape_session_renew(struct change *change, bool held_before, struct failure *why)
{
    struct observer *observer = change->observer;
    if (change_is_dry_run(change) || !st_session_is_due(&observer->path))
        return true;

    /*
     * While the drive reports a medium or hardware error, st refuses to open, to us as to any job. The drive
     * must be reserved all the same, so that the cartridge can be unloaded. The session stays due.
     */
    if (outcome_is_drive_error(&change->seen.replies.probes.unit_ready))
        return true;

    uint8_t position[20];
    const struct outcome outcome =
        device_ask(&observer->device, cdb_read_position(), position, sizeof position);
    if (outcome.kind != OUTCOME_GOOD && outcome.kind != OUTCOME_SENSE)
        return step_fail(change, &outcome, why);
    const uint64_t timeout = observer->machine->policy.timeout;
    return st_session_renew(&observer->path, place_of(&outcome, position), held_before,
                            timeout ? timeout : QUERY_TIMEOUT, observer->journal, why);
}

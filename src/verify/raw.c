#include "verify/raw.h"

#include "observe/reading.h"

bool raw_probe_access(struct observer *observer, struct access_answers *answers, struct failure *why)
{
    uint8_t reply[20];
    const struct {
        struct question question;
        size_t size;
    } probes[ACCESS_PROBES] = {
        [BY_UNIT_READY] = {cdb_test_unit_ready(), 0},
        [BY_READ_POSITION] = {cdb_read_position(), sizeof reply},
        [BY_READ_BUFFER] = {cdb_read_buffer_descriptor(), 4},
        [BY_MODE_SENSE] = {cdb_mode_sense(sizeof reply), sizeof reply},
    };
    *answers = (struct access_answers){0};
    if (!observer_confirm(observer, why))
        return false;
    for (enum access_probe probe = 0; probe < ACCESS_PROBES && !exclusion_refused_command(answers); probe++) {
        if (probe == BY_READ_POSITION && observer->path.identity.type != DEVICE_TAPE)
            continue;
        const size_t size = probes[probe].size;
        struct outcome *outcome = &answers->to[probe];
        *outcome = device_ask(&observer->device, probes[probe].question, size ? reply : NULL, size);
        if (outcome->kind == OUTCOME_STATUS || outcome_is_attention(outcome) || outcome_is_unsure(outcome))
            return outcome_fail(outcome, why);
    }
    return true;
}

/*
 * A damaged reply to READ FULL STATUS may lack no more than ports, so READ KEYS then gets to speak alone. If
 * the target has mapped its LUNs anew meanwhile, the list counts only once the drive has said again who it
 * is.
 */
bool raw_read_list(struct observer *observer, struct list *list, struct failure *why)
{
    if (!observer_confirm(observer, why) || !read_list(observer, list, why))
        return false;
    if (list->damaged && observer->support.full_status == YES) {
        observer->support.full_status = NO;
        if (!read_list(observer, list, why))
            return false;
    }
    if (list->damaged)
        return fail(
            why, STATUS_MALFORMED,
            "the drive's list of registrations is damaged, or keeps changing\n--verbose shows its bytes.");
    return observer_confirm(observer, why);
}

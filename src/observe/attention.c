#include "observe/attention.h"

#include <errno.h>

#include "host/st.h"
#include "rules/quirks.h"

bool attention_leave_to_st(struct observer *observer)
{
    if (observer->st_has_listened || observer->via_other_path || !st_drives(&observer->path))
        return true;
    observer->st_has_listened = true;

    /*
     * st forgets an attention if a conflict follows it. So where that can be seen for free, it is seen first.
     */
    if (quirk_is_ibm(&observer->path.identity)) {
        uint8_t reply[4];
        const struct outcome outcome =
            device_ask_briefly(&observer->device, cdb_read_buffer_descriptor(), reply, sizeof reply);
        if (outcome.kind == OUTCOME_CONFLICT)
            return false;
        observer->passed_read_buffer = outcome.kind == OUTCOME_GOOD;
    }

    const uint64_t timeout =
        observer->machine->policy.timeout ? observer->machine->policy.timeout : QUERY_TIMEOUT;
    if (st_open_and_close(&observer->path, timeout) != EIO)
        return true;

    /*
     * st has only the one word for a conflict, a lasting fault and a deferred error, which alone comes just
     * once.
     */
    if (device_ask(&observer->device, cdb_test_unit_ready(), NULL, 0).kind == OUTCOME_CONFLICT) {
        observer->st_was_shut_out = true;
        return false;
    }
    const bool came_once = st_open_and_close(&observer->path, timeout) == 0;
    /* After a wait, it is far likelier that the holder has let go at that very moment. */
    if (came_once && !observer->st_was_shut_out)
        device_note_deferred_by_st(observer->journal);
    return true;
}

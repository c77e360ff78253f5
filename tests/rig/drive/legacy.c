/* RESERVE and RELEASE, of 6 and of 10 bytes. Third-party reservations are refused. */
#include "unit.h"

/* While any key is registered, RESERVE and RELEASE do nothing: they conflict, but for CRH's exception. */
static enum answer legacy_among_registrations(const struct task *task)
{
    const struct drive_state *state = &task->drive->state;
    bool has_access =
        state->type && (drive_holds(state, task->nexus) || (state->type >= 5 && state->key[task->nexus]));
    return has_trait(task->drive, HAS_CRH) && has_access ? GOOD : CONFLICT;
}

enum answer legacy_reserve(struct task *task)
{
    struct drive_state *state = &task->drive->state;
    if (task->cdb[1])
        return BAD_CDB;
    if (state->legacy_holder != DRIVE_NOBODY)
        return state->legacy_holder == task->nexus ? GOOD : CONFLICT;
    if (any_registrant(task->drive))
        return legacy_among_registrations(task);
    state->legacy_holder = task->nexus;
    return GOOD;
}

enum answer legacy_release(struct task *task)
{
    struct drive_state *state = &task->drive->state;
    if (task->cdb[1])
        return BAD_CDB;
    if (state->legacy_holder == DRIVE_NOBODY && any_registrant(task->drive))
        return legacy_among_registrations(task);
    if (state->legacy_holder == task->nexus)
        state->legacy_holder = DRIVE_NOBODY;
    return GOOD;
}

#include "change/announce.h"

#include <sys/utsname.h>
#include <unistd.h>

#include "observe/attributes.h"

static struct outcome write_attributes(struct change *change, const uint8_t *list, size_t length)
{
    const bool vendor_specific = change->observer->support.has_older_attributes;
    return change_send_cdb(change,
                           &(struct request){.cdb = cdb_write_attributes(vendor_specific, (uint32_t)length),
                                             .effect = EFFECT_CHANGE,
                                             .optional = true,
                                             .out = list,
                                             .size = length});
}

bool announce_begin(struct change *change)
{
    struct observer *observer = change->observer;
    const struct path *path = &observer->path;
    struct utsname system;
    if (path->identity.type != DEVICE_TAPE || observer->support.lacks_attributes || uname(&system) != 0)
        return false;
    uint8_t list[ATTRIBUTES_MAX_LIST];
    const size_t length = attributes_encode_host(system.nodename, path->node[0] ? path->node : path->sg,
                                                 (uint32_t)getpid(), list);
    struct outcome outcome = write_attributes(change, list, length);
    if (outcome_is_unsupported(&outcome) && !observer->support.has_older_attributes &&
        attributes_may_use_vendor_commands(observer)) {
        observer->support.has_older_attributes = true;
        outcome = write_attributes(change, list, length);
        observer->support.has_older_attributes = outcome.kind == OUTCOME_GOOD;
    }
    /* A drive that does not know the opcode for writing has no attributes to read either. */
    if (outcome_is_unknown_opcode(&outcome))
        observer->support.lacks_attributes = true;
    return outcome_may_have_run(&outcome);
}

void announce_end(struct change *change)
{
    uint8_t list[ATTRIBUTES_MAX_LIST];
    if (!change->in_doubt)
        write_attributes(change, list, attributes_encode_end_of_process(list));
}

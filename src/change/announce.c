#include "change/announce.h"

#include <sys/utsname.h>
#include <unistd.h>

#include "observe/attributes.h"

static struct outcome write_attributes(struct change *change, bool vendor_specific, const uint8_t *list,
                                       size_t length)
{
    return change_transmit(change,
                           &(struct request){.cdb = cdb_write_attributes(vendor_specific, (uint32_t)length),
                                             .effect = EFFECT_CHANGE,
                                             .optional = true,
                                             .out = list,
                                             .size = length});
}

void announce_this_host(struct change *change)
{
    struct observer *observer = change->observer;
    const struct path *path = &observer->path;
    struct utsname system;
    if (path->identity.type != DEVICE_TAPE || observer->support.lacks_attributes || uname(&system) != 0)
        return;
    uint8_t list[ATTRIBUTES_MAX_LIST];
    const size_t length = attributes_encode_host(system.nodename, path->node[0] ? path->node : path->sg,
                                                 (uint32_t)getpid(), list);
    const struct outcome outcome = write_attributes(change, false, list, length);
    if (outcome_is_unsupported(&outcome) && attributes_may_use_vendor_commands(observer))
        write_attributes(change, true, list, length);
}

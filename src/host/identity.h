/* Asking a device who it is. */
#ifndef TAPEPR_HOST_IDENTITY_H
#define TAPEPR_HOST_IDENTITY_H

#include "host/path.h"
#include "scsi/device.h"

/*
 * `identity` comes in as the kernel has it, and goes out with the type, serial number, name and target port
 * that the VPD pages 80h and 83h give now. A page that the device does not have is no failure. Where no unit
 * is at the address any more, the type is DEVICE_UNKNOWN.
 */
bool identity_ask(struct device *device, struct identity *identity, struct failure *why);

/* Is `live` the unit that `known` describes, in all that `known` has? */
bool identity_agrees(const struct identity *known, const struct identity *live);

#endif

/* Asking a device who it is. */
#ifndef TAPEPR_HOST_IDENTITY_H
#define TAPEPR_HOST_IDENTITY_H

#include "scsi/device.h"
#include "wire/pages.h"

/*
 * Adds what the VPD pages 80h and 83h say to `identity`. A page that the device does not have is no failure;
 * any other goes to the device's journal.
 */
int identity_ask(struct device *device, struct identity *identity);

#endif

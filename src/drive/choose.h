/* Which path a serial number means. */
#ifndef TAPEPR_DRIVE_CHOOSE_H
#define TAPEPR_DRIVE_CHOOSE_H

#include "drive/drive.h"

/*
 * Takes the path that holds the reservation, else one that is registered, else the first that works;
 * then looks through it. `locked` allows the probes that only the local lock makes safe.
 */
int choose_and_look(struct drive *drive, bool locked);

#endif

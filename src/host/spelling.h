/* The ways in which people and other tools write a drive's address, WWN and serial number. */
#ifndef TAPEPR_HOST_SPELLING_H
#define TAPEPR_HOST_SPELLING_H

#include "host/path.h"

/* H:C:T:L and nothing else. */
bool spelling_is_address(const char *name);

/* That, or the same as lsscsi ([3:0:0:0]) or the kernel's log (3:0:0:0:) prints it. Gives the plain form. */
bool spelling_address(const char *name, char address[ADDRESS_SIZE]);

/* Is it this unit's WWN: bare, with colons, after naa., eui. or 0x, or as udev's ID_SERIAL or link has it? */
bool spelling_is_wwn_of(const char *name, const struct path *path);

/* For a unit that has no WWN, is it udev's ID_SERIAL or link, such as 1IBM_ULTRIUM-TD2_1110000001? */
bool spelling_is_id_serial_of(const char *name, const struct path *path);

/* Is it this serial number, with some or all of its leading zeros left out? */
bool spelling_is_short_serial(const char *name, const char *serial);

#endif

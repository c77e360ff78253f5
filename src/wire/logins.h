/* Who is logged in to the drive: the reply to IBM's vendor-specific READ LOGGED-IN HOST TABLE. */
#ifndef TAPEPR_WIRE_LOGINS_H
#define TAPEPR_WIRE_LOGINS_H

#include "wire/port.h"

enum login { LOGIN_UNKNOWN, LOGIN_ABSENT, LOGIN_PRESENT };

/*
 * Is `port` logged in at this relative target port, or with 0 at any? Only a whole table can show that it
 * is not: one that is empty (our own login is missing from it), cut short or malformed gives LOGIN_UNKNOWN.
 * So does a port that is no WWPN or SAS address, since the table has nothing else.
 */
enum login logins_find(const uint8_t *reply, size_t length, const struct port *port, uint16_t target_port);

#endif

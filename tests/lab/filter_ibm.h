/* The drive that poses as IBM's. What it must remember is in the files that ibm.sh describes. */
#ifndef LAB_FILTER_IBM_H
#define LAB_FILTER_IBM_H

#include "../rig/drive/unit.h"
#include "filter.h"

/* A nexus is known by the last byte of its WWPN. */
enum { IBM_FIRST_PORT = 2, IBM_LAST_PORT = 3 };

/* What LIO says of the reservations. */
struct full_status {
    bool conflict; /* so there is a legacy one, and no reply */
    uint8_t reply[2048];
};

/* filter_shadow.c. Its reservations become those of `status` first, unless that is NULL. */
int shadow_answer(const struct sent *sent, unsigned port, const struct full_status *status);

/* Tells it of a command that LIO has answered. */
void shadow_follow(const struct sent *sent, unsigned port);

#endif

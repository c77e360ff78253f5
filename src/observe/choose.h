/* Which of its paths a serial number means. */
#ifndef TAPEPR_OBSERVE_CHOOSE_H
#define TAPEPR_OBSERVE_CHOOSE_H

#include "observe/look.h"

/*
 * Moves the observer to the path that holds the reservation, else to one that is registered, else to the
 * first that works, and returns the look through that path.
 */
struct snapshot choose_path_and_look(struct observer *observer, look_function *look_through);

#endif

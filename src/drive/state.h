/* Finding out who holds a drive, and whether that is this path. None of it changes anything. */
#ifndef TAPEPR_DRIVE_STATE_H
#define TAPEPR_DRIVE_STATE_H

#include "drive/drive.h"

/* Opens the drive and renews its view. On failure the state is `unknown`. */
int state_look(struct drive *drive);

/* The same, unless the view is fresh. */
int state_know(struct drive *drive);

/* Before a RESERVE: the same with the capabilities, in the fewest commands if the drive is free. */
int state_glance(struct drive *drive);

/* After a RESERVE that answered GOOD: the same in one command, perhaps without the registrations. */
int state_confirm(struct drive *drive);

/* A drive without PERSISTENT RESERVE IN. `unknown` then stands for free or mine. */
bool state_is_blind(const struct drive *drive);

bool state_is_legacy(enum state state);

/* Is this registration that path's? An equal key proves nothing. */
enum answer state_is_own(const struct path *path, const struct pr_registration *entry);

/* Is it of any port of this host, past logins included? */
bool state_is_local(const struct drive *drive, const struct pr_registration *entry);

/* The single holder's registration, or NULL. */
const struct pr_registration *state_holder(const struct view *view);

/* The other path of this host that holds the reservation, persistent or legacy, or NULL. */
const struct path *state_holding_path(struct drive *drive);

#endif

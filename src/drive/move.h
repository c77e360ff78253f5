/* REGISTER AND MOVE: handing the reservation to another initiator port, and the way back. */
#ifndef TAPEPR_DRIVE_MOVE_H
#define TAPEPR_DRIVE_MOVE_H

#include "drive/drive.h"
#include "wire/pr_out.h"

/* A key or target port of 0 is left for move_complete to find. */
struct destination {
    struct port port;
    uint64_t key;
    uint16_t target_port;
    uint64_t found_key; /* under which it is registered already, or 0 */
};

/* After a look. `port_option` is what the user is told to give where the target port is not certain. */
int move_complete(struct drive *drive, struct destination *to, const char *port_option);

/* This path as a destination, as exactly as it is known. The port's length is 0 if it is not. */
struct destination move_home(struct drive *drive);

/* The move by which `to` gives the drive back, leaving its own registration as it was. */
struct pr_out move_back(const struct drive *drive, const struct destination *to,
                        const struct destination *home);

/* Sends it and confirms the new holder. `moved` is set as soon as it may have happened. */
int move_send(struct drive *drive, const struct destination *to, bool unregister, bool *moved);

/* Does the view show that destination as the holder, as far as this drive can show it? */
bool move_is_holder(const struct drive *drive, const struct destination *to);

/* Fails if a reset or a medium change has been reported. */
int move_check_position(struct drive *drive);

/* The command. */
int move_command(struct drive *drive, struct destination to, bool unregister);

#endif

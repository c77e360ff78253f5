/* PERSISTENT RESERVE IN: fills the view with what the drive says, before anything is made of it. */
#ifndef TAPEPR_DRIVE_READING_H
#define TAPEPR_DRIVE_READING_H

#include "drive/drive.h"

enum reading {
    READ_DONE,
    READ_UNSUPPORTED,
    READ_LEGACY, /* the command passes every persistent reservation, so a conflict means RESERVE(6) or (10) */
    READ_FAILED, /* the failure is in the journal */
};

enum reading read_keys(struct drive *drive);
enum reading read_reservation(struct drive *drive);

/* Reservation and registrations, with their ports where the drive has READ FULL STATUS. */
enum reading read_everything(struct drive *drive);

/* Into `support`. Asks again only after a pause. */
enum reading read_capabilities(struct drive *drive);

/* The status of the failure that READ_FAILED stands for. */
int reading_status(const struct drive *drive, enum reading reading);

#endif

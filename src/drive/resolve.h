/* From DRIVE operands to drives. */
#ifndef TAPEPR_DRIVE_RESOLVE_H
#define TAPEPR_DRIVE_RESOLVE_H

#include "drive/drive.h"

/* One drive for each operand; one that is not `found` has the failure. */
int resolve_operands(struct session *session, char *const operands[], size_t count, struct drives *drives);

/* Every tape drive and changer. */
int resolve_all(struct session *session, struct drives *drives);

/* Drops a path that is named twice. */
void resolve_drop_repeats(struct drives *drives);

#endif

/* Single lines of lin_tape's tables in /proc. */
#ifndef TAPEPR_HOST_TABLES_H
#define TAPEPR_HOST_TABLES_H

#include "host/path.h"

/* Of /proc/scsi/IBMtape or IBMchanger. */
struct lin_tape_row {
    unsigned number;
    char model[64], serial[64];
    char address[ADDRESS_SIZE]; /* empty where the driver does not give it */
};

/* False for the lines above the rows. */
bool tables_lin_tape_row(const char *line, struct lin_tape_row *row);

#endif

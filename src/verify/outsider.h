/* `verify --outsider`: while another host holds the drive, is this one kept out? It changes nothing. */
#ifndef TAPEPR_VERIFY_OUTSIDER_H
#define TAPEPR_VERIFY_OUTSIDER_H

#include "verify/verification.h"

/* A failure is the drive's. */
bool verify_as_outsider(struct drive *drive, struct verification *verification);

#endif

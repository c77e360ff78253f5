/* Reading what names the hosts: the names file, tapepr-names(5), which is a stored format; and /etc/hosts. */
#ifndef TAPEPR_HOST_NAMES_H
#define TAPEPR_HOST_NAMES_H

#include "wire/naming.h"

/*
 * Fills in all of `names`. Only files are read: nothing here waits on DNS. What is wrong with the names file
 * is a notice and never a failure, since the drive may need freeing all the same.
 */
void names_load(struct names *names, struct journal *journal);

/* Adds the entries of a names file with these bytes. */
void names_parse(struct names *names, const uint8_t *bytes, size_t length, struct journal *journal);
void names_free(struct names *names);

#endif

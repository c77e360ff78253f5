/*
 * Attributes and links in sysfs, relative to an open folder. libudev ends a value at its first NUL, and most
 * here are binary.
 */
#ifndef TAPEPR_HOST_SYSFS_H
#define TAPEPR_HOST_SYSFS_H

#include "base/text.h"

enum { ATTRIBUTE_SIZE = 4096 };

/* Each gives nothing, a length of 0 or an empty text, for what is not there. */
size_t sysfs_read(int folder, const char *name, uint8_t value[ATTRIBUTE_SIZE]);
struct text sysfs_text(int folder, const char *name);
struct text sysfs_link(int folder, const char *name);

#endif

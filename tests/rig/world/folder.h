/* Making files. Each function ends the process with a message if it fails, and makes the folders above. */
#ifndef RIG_FOLDER_H
#define RIG_FOLDER_H

#include <stddef.h>

struct name {
    char s[512];
};

__attribute__((format(printf, 1, 2))) struct name name_format(const char *format, ...);

void folder_make(const char *folder);
void folder_write(const char *folder, const char *file, const void *bytes, size_t length);
/* With a newline after it, as in sysfs. */
void folder_write_line(const char *folder, const char *file, const char *line);
/* A relative link, as in sysfs. Both names are absolute. */
void folder_link(const char *folder, const char *link, const char *target);

/* These two take a missing folder for an empty one. */
void folder_empty(const char *folder);
void folder_remove(const char *folder);

#endif

#include "folder.h"

#include <err.h>
#include <errno.h>
#include <ftw.h>
#include <stdarg.h>
#include <stdio.h>
#include <string.h>
#include <sys/stat.h>
#include <unistd.h>

struct name name_format(const char *format, ...)
{
    struct name name;
    va_list values;
    va_start(values, format);
    const int length = vsnprintf(name.s, sizeof name.s, format, values);
    va_end(values);
    if (length < 0 || (size_t)length >= sizeof name.s)
        errx(1, "a name is too long: %s", name.s);
    return name;
}

void folder_make(const char *folder)
{
    if (access(folder, F_OK) == 0)
        return;
    struct name part = name_format("%s/", folder);
    for (char *slash = part.s; (slash = strchr(slash + 1, '/'));) {
        *slash = '\0';
        if (mkdir(part.s, 0755) != 0 && errno != EEXIST)
            err(1, "%s", part.s);
        *slash = '/';
    }
}

void folder_write(const char *folder, const char *file, const void *bytes, size_t length)
{
    const struct name name = name_format("%s/%s", folder, file);
    folder_make(folder);
    FILE *out = fopen(name.s, "we");
    if (!out || fwrite(bytes, 1, length, out) != length || fclose(out) != 0)
        err(1, "%s", name.s);
}

void folder_write_line(const char *folder, const char *file, const char *line)
{
    folder_write(folder, file, name_format("%s\n", line).s, strlen(line) + 1);
}

void folder_link(const char *folder, const char *link, const char *target)
{
    const struct name name = name_format("%s/%s", folder, link);
    size_t shared = 0;
    for (size_t at = 0; name.s[at] && name.s[at] == target[at]; at++)
        if (name.s[at] == '/')
            shared = at + 1;
    struct name up = {""};
    for (const char *slash = name.s + shared; (slash = strchr(slash, '/')); slash++)
        up = name_format("../%s", up.s);
    folder_make(folder);
    if (symlink(name_format("%s%s", up.s, target + shared).s, name.s) != 0)
        err(1, "%s", name.s);
}

static int remove_entry(const char *name, const struct stat *info, int kind, struct FTW *walk)
{
    (void)info;
    (void)kind;
    return walk->level > 0 ? remove(name) : 0;
}

void folder_empty(const char *folder)
{
    enum { DESCRIPTORS = 16 };
    if (nftw(folder, remove_entry, DESCRIPTORS, FTW_DEPTH | FTW_PHYS) != 0 && errno != ENOENT)
        err(1, "%s", folder);
}

void folder_remove(const char *folder)
{
    folder_empty(folder);
    if (remove(folder) != 0 && errno != ENOENT)
        err(1, "%s", folder);
}

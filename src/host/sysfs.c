#include "host/sysfs.h"

#include <fcntl.h>
#include <unistd.h>

size_t sysfs_read(int folder, const char *name, uint8_t value[ATTRIBUTE_SIZE])
{
    const int fd = openat(folder, name, O_RDONLY | O_CLOEXEC);
    if (fd < 0)
        return 0;
    const ssize_t length = read(fd, value, ATTRIBUTE_SIZE);
    close(fd);
    return length > 0 ? (size_t)length : 0;
}

struct text sysfs_text(int folder, const char *name)
{
    uint8_t value[ATTRIBUTE_SIZE];
    const size_t length = sysfs_read(folder, name, value);
    return text_field(value, length - (length > 0 && value[length - 1] == '\n'));
}

struct text sysfs_link(int folder, const char *name)
{
    struct text link;
    const ssize_t length = readlinkat(folder, name, link.s, sizeof link.s - 1);
    link.s[length > 0 ? length : 0] = '\0';
    return link;
}

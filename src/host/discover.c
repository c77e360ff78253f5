#include "host/discover.h"

#include <ctype.h>
#include <dirent.h>
#include <errno.h>
#include <fcntl.h>
#include <libudev.h>
#include <limits.h>
#include <stdlib.h>
#include <string.h>
#include <sys/sysmacros.h>
#include <unistd.h>

#include "host/adapter.h"

enum { ATTRIBUTE_SIZE = 4096 };

/* Directly, since libudev ends a value at its first NUL and most of these are binary. */
static size_t read_attribute(int folder, const char *name, uint8_t value[ATTRIBUTE_SIZE])
{
    const int fd = openat(folder, name, O_RDONLY | O_CLOEXEC);
    if (fd < 0)
        return 0;
    const ssize_t length = read(fd, value, ATTRIBUTE_SIZE);
    close(fd);
    return length > 0 ? (size_t)length : 0;
}

static struct text read_text(int folder, const char *name)
{
    uint8_t value[ATTRIBUTE_SIZE];
    const size_t length = read_attribute(folder, name, value);
    return text_field(value, length - (length > 0 && value[length - 1] == '\n'));
}

/* The last character tells nst0 from nst0l, nst0m and nst0a. */
static void find_node(const struct path *path, const char *class, char node[NODE_SIZE])
{
    const bool tape = strcmp(class, "scsi_tape") == 0;
    DIR *folder = opendir(text_format("%s/%s", path->syspath, class).s);
    if (!folder)
        return;
    for (const struct dirent *entry; !node[0] && (entry = readdir(folder));) {
        const char *name = entry->d_name;
        if (tape ? name[0] == 'n' && isdigit((uint8_t)name[strlen(name) - 1]) : name[0] != '.')
            text_copy(node, NODE_SIZE, text_format("/dev/%s", name).s);
    }
    closedir(folder);
}

static void read_inquiry(int folder, struct identity *identity)
{
    uint8_t value[ATTRIBUTE_SIZE];
    if (pages_decode_inquiry(value, read_attribute(folder, "inquiry", value), identity))
        return;
    const struct text type = read_text(folder, "type");
    identity->type = type.s[0] ? (enum device_type)(strtoul(type.s, NULL, 10) & 0x1f) : DEVICE_UNKNOWN;
    identity->multiport = true; /* for all we know */
    text_copy(identity->vendor, sizeof identity->vendor, read_text(folder, "vendor").s);
    text_copy(identity->product, sizeof identity->product, read_text(folder, "model").s);
}

static void read_details(int folder, struct path *path)
{
    uint8_t value[ATTRIBUTE_SIZE];
    struct identity *identity = &path->identity;
    const bool serial = pages_decode_serial(value, read_attribute(folder, "vpd_pg80", value), identity);
    const bool name = pages_decode_identification(value, read_attribute(folder, "vpd_pg83", value), identity);
    path->identified = serial || name;
    const struct text state = read_text(folder, "state");
    path->online = !state.s[0] || strcmp(state.s, "running") == 0;
    find_node(path,
              identity->type == DEVICE_TAPE      ? "scsi_tape"
              : identity->type == DEVICE_CHANGER ? "scsi_changer"
                                                 : "block",
              path->node);
}

/* All but the port. `sg` is that node's name, if the caller knows it. */
static bool load(const char *syspath, const char *sg, bool everything, struct path *path)
{
    *path = (struct path){0};
    const int folder = open(syspath, O_PATH | O_DIRECTORY | O_CLOEXEC);
    if (folder < 0)
        return false;
    text_copy(path->syspath, sizeof path->syspath, syspath);
    text_copy(path->address, sizeof path->address, strrchr(syspath, '/') + 1);
    read_inquiry(folder, &path->identity);
    const bool wanted = everything || path_is_tape_or_changer(path);
    if (wanted) {
        read_details(folder, path);
        if (sg)
            text_copy(path->sg, sizeof path->sg, text_format("/dev/%s", sg).s);
        else
            find_node(path, "scsi_generic", path->sg);
    }
    close(folder);
    return wanted;
}

/* The units of one target share their port, and a library has many. */
static void find_port(struct paths *paths)
{
    struct path *path = &paths->list[paths->count];
    const size_t target = (size_t)(strrchr(path->syspath, '/') - path->syspath) + 1;
    if (paths->count > 0 && strncmp(path[-1].syspath, path->syspath, target) == 0) {
        path->port = path[-1].port;
        path->port_is_guessed = path[-1].port_is_guessed;
    } else {
        adapter_find_port(path);
    }
}

/* Returns how many devices the subsystem has, or a negative errno. */
static int scan_subsystem(struct udev *udev, const char *subsystem, bool everything, struct paths *paths)
{
    struct udev_enumerate *scan = udev_enumerate_new(udev);
    if (!scan)
        return -ENOMEM;
    struct udev_list_entry *entry;
    udev_enumerate_add_match_subsystem(scan, subsystem);
    int count = udev_enumerate_scan_devices(scan);
    struct udev_list_entry *first = udev_enumerate_get_list_entry(scan);
    /* A device that vanishes during the scan fails it, though the others were found. */
    if (first || count > 0 || count == -ENOENT || count == -ENODEV)
        count = 0;
    udev_list_entry_foreach(entry, first) count++;
    if (count > 0 && !(paths->list = calloc((size_t)count, sizeof *paths->list)))
        count = -ENOMEM;

    udev_list_entry_foreach(entry, count > 0 ? first : NULL)
    {
        struct text syspath = text_format("%s", udev_list_entry_get_name(entry));
        const char *name = strrchr(syspath.s, '/') + 1;
        char *class = strstr(syspath.s, "/scsi_generic/");
        if (class)
            *class = '\0';
        if ((class || discover_is_address(name)) &&
            load(syspath.s, class ? name : NULL, everything, &paths->list[paths->count])) {
            find_port(paths);
            paths->count++;
        }
    }
    udev_enumerate_unref(scan);
    return count;
}

int discover_all(bool everything, struct paths *paths, struct journal *journal)
{
    *paths = (struct paths){0};
    struct udev *udev = udev_new();
    int count = scan_subsystem(udev, "scsi_generic", everything, paths);
    if (count == 0) /* without the sg module the drives still show, each with that advice */
        count = scan_subsystem(udev, "scsi", everything, paths);
    udev_unref(udev);
    if (count < 0)
        return journal_fail(journal, status_of_errno(-count), "cannot list the SCSI devices: %s",
                            strerror(-count));
    return STATUS_OK;
}

/* Empty unless it is a node of a SCSI device itself: an NVMe or a multipath disk is not. */
static struct text owner_syspath(mode_t mode, dev_t number, bool *is_partition)
{
    struct udev *udev = udev_new();
    struct udev_device *node = udev_device_new_from_devnum(udev, S_ISBLK(mode) ? 'b' : 'c', number);
    struct udev_device *owner =
        node ? udev_device_get_parent_with_subsystem_devtype(node, "scsi", "scsi_device") : NULL;
    const struct text syspath = text_format("%s", owner ? udev_device_get_syspath(owner) : "");
    const char *type = owner && S_ISBLK(mode) ? udev_device_get_devtype(node) : NULL;
    *is_partition = type && strcmp(type, "partition") == 0;
    udev_device_unref(node);
    udev_unref(udev);
    return syspath;
}

bool discover_owner(mode_t mode, dev_t number, char address[ADDRESS_SIZE])
{
    const struct text syspath = owner_syspath(mode, number, &(bool){false});
    text_copy(address, ADDRESS_SIZE, syspath.s[0] ? strrchr(syspath.s, '/') + 1 : "");
    return address[0] != '\0';
}

static bool load_whole(const char *syspath, struct path *path)
{
    if (!syspath[0] || !load(syspath, NULL, true, path))
        return false;
    adapter_find_port(path);
    return true;
}

static const char see_list[] = "`tapepr list` shows this host's drives.";

int discover_node(const char *name, struct path *path, bool *is_partition, struct journal *journal)
{
    struct stat info;
    if (stat(name, &info) != 0) {
        const int error = errno;
        if (error != ENOENT && error != ENOTDIR)
            return journal_fail(journal, status_of_errno(error), "cannot look at it: %s", strerror(error));
        if (text_after(name, "/dev/sg") && access("/sys/class/scsi_generic", F_OK) != 0)
            return journal_fail(journal, STATUS_NO_DEVICE,
                                "no such device: the sg module is not loaded\nAs root, run: modprobe sg");
        return journal_fail(journal, STATUS_NO_DEVICE, "no such device\n%s", see_list);
    }
    if (S_ISREG(info.st_mode))
        return journal_fail(journal, STATUS_NO_DEVICE,
                            "this is a regular file, not a device\n"
                            "A write to a mistyped or missing node leaves such a file. %s",
                            see_list);
    if (!S_ISCHR(info.st_mode) && !S_ISBLK(info.st_mode))
        return journal_fail(journal, STATUS_NO_DEVICE, "this is not a device node\n%s", see_list);
    if (!load_whole(owner_syspath(info.st_mode, info.st_rdev, is_partition).s, path))
        return journal_fail(journal, STATUS_NO_DEVICE, "no SCSI device is behind this node\n%s", see_list);
    return STATUS_OK;
}

bool discover_is_address(const char *name)
{
    for (int field = 0; field < 4; field++, name++) {
        const size_t digits = strspn(name, "0123456789");
        name += digits;
        if (digits == 0 || *name != (field < 3 ? ':' : '\0'))
            return false;
    }
    return true;
}

int discover_address(const char *name, struct path *path, struct journal *journal)
{
    struct udev *udev = udev_new();
    struct udev_device *device = udev_device_new_from_subsystem_sysname(udev, "scsi", name);
    const bool found = device && load_whole(udev_device_get_syspath(device), path);
    udev_device_unref(device);
    udev_unref(udev);
    return found ? STATUS_OK
                 : journal_fail(journal, STATUS_NO_DEVICE, "no SCSI device has this address\n%s", see_list);
}

bool discover_confirm(const struct path *path, int fd)
{
    struct stat info;
    char link[PATH_MAX];
    if (fstat(fd, &info) != 0 || !S_ISCHR(info.st_mode))
        return false;
    const struct text name = text_format("/sys/dev/char/%u:%u", major(info.st_rdev), minor(info.st_rdev));
    const ssize_t length = readlink(name.s, link, sizeof link - 1);
    link[length > 0 ? length : 0] = '\0';
    return strstr(link, text_format("%s/scsi_generic/", path->syspath + strlen("/sys")).s) != NULL;
}

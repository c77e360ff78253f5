#include "host/discover.h"

#include <dirent.h>
#include <errno.h>
#include <fcntl.h>
#include <libudev.h>
#include <stdlib.h>
#include <string.h>
#include <sys/sysmacros.h>
#include <unistd.h>

#include "host/adapter.h"
#include "host/sysfs.h"

static void find_node(const struct path *path, const char *class, char node[NODE_SIZE])
{
    DIR *folder = opendir(text_format("%s/%s", path->syspath, class).s);
    if (!folder)
        return;
    for (const struct dirent *entry; !node[0] && (entry = readdir(folder));)
        if (entry->d_name[0] != '.')
            text_copy(node, NODE_SIZE, text_format("/dev/%s", entry->d_name).s);
    closedir(folder);
}

/* st links `tape` to the first of its eight nodes, stN. */
static void find_tape_node(int folder, char node[NODE_SIZE])
{
    const struct text link = sysfs_link(folder, "tape");
    if (strrchr(link.s, '/'))
        text_copy(node, NODE_SIZE, text_format("/dev/n%s", strrchr(link.s, '/') + 1).s);
}

static void read_inquiry(int folder, struct identity *identity)
{
    uint8_t value[ATTRIBUTE_SIZE];
    if (pages_decode_inquiry(value, sysfs_read(folder, "inquiry", value), identity))
        return;
    const struct text type = sysfs_text(folder, "type");
    identity->type = type.s[0] ? (enum device_type)(strtoul(type.s, NULL, 10) & 0x1f) : DEVICE_UNKNOWN;
    identity->multiport = true; /* for all we know */
    text_copy(identity->vendor, sizeof identity->vendor, sysfs_text(folder, "vendor").s);
    text_copy(identity->product, sizeof identity->product, sysfs_text(folder, "model").s);
}

static void read_details(int folder, struct path *path)
{
    uint8_t value[ATTRIBUTE_SIZE];
    struct identity *identity = &path->identity;
    const bool serial = pages_decode_serial(value, sysfs_read(folder, "vpd_pg80", value), identity);
    const bool name = pages_decode_identification(value, sysfs_read(folder, "vpd_pg83", value), identity);
    path->identified = serial || name;
    const struct text state = sysfs_text(folder, "state");
    path->online = !state.s[0] || strcmp(state.s, "running") == 0;
    if (identity->type == DEVICE_TAPE)
        find_tape_node(folder, path->node);
    else
        find_node(path, identity->type == DEVICE_CHANGER ? "scsi_changer" : "block", path->node);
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
    for (const struct path *known = path; known-- > paths->list;) {
        if (strncmp(known->syspath, path->syspath, target) == 0) {
            path->port = known->port;
            path->port_is_guessed = known->port_is_guessed;
            return;
        }
    }
    adapter_find_port(path);
}

static void add_entry(int folder, const char *name, bool everything, struct paths *paths)
{
    struct text link = sysfs_link(folder, name);
    const char *devpath = strstr(link.s, "/devices/");
    char *class = strstr(link.s, "/scsi_generic/");
    if (class)
        *class = '\0';
    if (devpath && (class || discover_is_address(name)) &&
        load(text_format("/sys%s", devpath).s, class ? name : NULL, everything, &paths->list[paths->count])) {
        find_port(paths);
        paths->count++;
    }
}

/*
 * Returns how many entries the folder has, or a negative errno. Not through udev_enumerate, which walks every
 * component of every link and took half the time of `list`.
 */
static int scan(const char *name, bool everything, struct paths *paths)
{
    DIR *folder = opendir(name);
    if (!folder)
        return errno == ENOENT ? 0 : -errno;
    int count = 0;
    for (const struct dirent *entry; (entry = readdir(folder));)
        count += entry->d_name[0] != '.';
    if (count > 0 && !(paths->list = calloc((size_t)count, sizeof *paths->list)))
        count = -ENOMEM;
    rewinddir(folder);
    for (const struct dirent *entry; paths->list && (int)paths->count < count && (entry = readdir(folder));)
        if (entry->d_name[0] != '.')
            add_entry(dirfd(folder), entry->d_name, everything, paths);
    closedir(folder);
    return count;
}

int discover_all(bool everything, struct paths *paths, struct journal *journal)
{
    *paths = (struct paths){0};
    int count = scan("/sys/class/scsi_generic", everything, paths);
    if (count == 0) /* without the sg module the drives still show, each with that advice */
        count = scan("/sys/bus/scsi/devices", everything, paths);
    if (count < 0)
        return journal_fail(journal, status_of_errno(-count), "cannot list the SCSI devices: %s",
                            strerror(-count));
    return STATUS_OK;
}

/* Cuts a path in sysfs after its SCSI device, and returns its address. NVMe and multipath have none. */
static const char *cut_at_owner(char *path)
{
    /* It is the one right under a target: a bsg node has the same name further down. */
    for (char *target = strstr(path, "/target"); target; target = strstr(target + 1, "/target")) {
        char *name = strchr(target + 1, '/'), *end = name ? strchrnul(name + 1, '/') : NULL;
        if (name && discover_is_address(text_format("%.*s", (int)(end - name - 1), name + 1).s)) {
            *end = '\0';
            return name + 1;
        }
    }
    path[0] = '\0';
    return NULL;
}

/* Empty if it is no node of a SCSI device. */
static struct text owner_syspath(mode_t mode, dev_t number, bool *is_partition)
{
    struct udev *udev = udev_new();
    struct udev_device *node = udev_device_new_from_devnum(udev, S_ISBLK(mode) ? 'b' : 'c', number);
    struct text syspath = text_format("%s", node ? udev_device_get_syspath(node) : "");
    const char *type = node && S_ISBLK(mode) ? udev_device_get_devtype(node) : NULL;
    *is_partition = type && strcmp(type, "partition") == 0;
    udev_device_unref(node);
    udev_unref(udev);
    cut_at_owner(syspath.s);
    return syspath;
}

static struct text link_of_number(mode_t mode, dev_t number)
{
    return sysfs_link(
        AT_FDCWD,
        text_format("/sys/dev/%s/%u:%u", S_ISBLK(mode) ? "block" : "char", major(number), minor(number)).s);
}

/* From the link alone: this is asked of every device that any process has open. */
bool discover_owner(mode_t mode, dev_t number, char address[ADDRESS_SIZE])
{
    struct text link = link_of_number(mode, number);
    const char *owner = cut_at_owner(link.s);
    text_copy(address, ADDRESS_SIZE, owner ? owner : "");
    return owner != NULL;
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
    return fstat(fd, &info) == 0 && S_ISCHR(info.st_mode) &&
           strstr(link_of_number(info.st_mode, info.st_rdev).s,
                  text_format("%s/scsi_generic/", path->syspath + strlen("/sys")).s);
}

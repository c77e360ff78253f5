#include "host/discover.h"

#include <dirent.h>
#include <errno.h>
#include <fcntl.h>
#include <linux/major.h>
#include <stdlib.h>
#include <string.h>
#include <sys/sysmacros.h>
#include <unistd.h>

#include "host/adapter.h"
#include "host/lin_tape.h"
#include "host/nodes.h"
#include "host/spelling.h"
#include "host/sysfs.h"

/* The kernel's name for the device's node of one class, or nothing. */
static struct text class_member(const struct path *path, const char *class)
{
    struct text name = {""};
    DIR *folder = opendir(text_format("%s/%s", path->syspath, class).s);
    if (!folder)
        return name;
    for (const struct dirent *entry; !name.s[0] && (entry = readdir(folder));)
        if (entry->d_name[0] != '.')
            name = text_format("%s", entry->d_name);
    closedir(folder);
    return name;
}

static unsigned index_in(const char *kernel_name)
{
    return (unsigned)strtoul(kernel_name + strcspn(kernel_name, "0123456789"), NULL, 10);
}

static void find_sg_node(const char *kernel_name, struct path *path)
{
    if (kernel_name[0])
        node_find(kernel_name, S_IFCHR, makedev(SCSI_GENERIC_MAJOR, index_in(kernel_name)), path->sg);
}

/* Whichever of st's nodes this is, a job is given the non-rewinding one of the same mode. */
static void take_st_node(const char *kernel_name, struct path *path)
{
    path->st_mode = node_st_mode(kernel_name);
    const struct st_node node = node_of_st(kernel_name, path->st_mode);
    node_find(node.kernel_name, S_IFCHR, node.number, path->node);
}

/* st links `tape` to the first of its eight nodes, stN. */
static bool find_st_node(int folder, struct path *path)
{
    const struct text link = sysfs_link(folder, "tape");
    const char *slash = strrchr(link.s, '/');
    if (slash)
        take_st_node(slash + 1, path);
    return slash != NULL;
}

static bool find_class_node(int folder, const char *class, mode_t type, struct path *path)
{
    struct text name = class_member(path, class);
    if (!name.s[0])
        return false;
    const struct text number = sysfs_text(folder, text_format("%s/%s/dev", class, name.s).s);
    char *colon;
    const unsigned major_number = (unsigned)strtoul(number.s, &colon, 10);
    node_find(name.s, type, makedev(major_number, index_in(colon)), path->node);
    return true;
}

/* Also sets the driver's node. */
static enum driver find_driver(int folder, struct path *path)
{
    if (!path_is_tape_or_changer(path)) {
        find_class_node(folder, "block", S_IFBLK, path);
        return DRIVER_OTHER;
    }
    if (path->identity.type == DEVICE_TAPE && find_st_node(folder, path))
        return DRIVER_ST;
    if (lin_tape_node(path->address, path->node))
        return DRIVER_OTHER;
    if (path->identity.type == DEVICE_CHANGER && find_class_node(folder, "scsi_changer", S_IFCHR, path))
        return DRIVER_CH;
    return sysfs_link(folder, "driver").s[0] ? DRIVER_OTHER : DRIVER_NONE;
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
    path->driver = find_driver(folder, path);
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
        find_sg_node(sg ? sg : class_member(path, "scsi_generic").s, path);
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

struct filter {
    bool everything;
    const char *serial; /* NULL: any */
};

static bool has_serial(const char *syspath, const char *serial)
{
    uint8_t page[ATTRIBUTE_SIZE];
    struct identity identity;
    const size_t length = sysfs_read(AT_FDCWD, text_format("%s/vpd_pg80", syspath).s, page);
    return pages_decode_serial(page, length, &identity) && strcmp(identity.serial, serial) == 0;
}

static void add_entry(int folder, const char *name, const struct filter *filter, struct paths *paths)
{
    struct text link = sysfs_link(folder, name);
    const char *devpath = strstr(link.s, "/devices/");
    char *class = strstr(link.s, "/scsi_generic/");
    if (class)
        *class = '\0';
    if (!devpath || !(class || spelling_is_address(name)))
        return;
    const struct text syspath = text_format("/sys%s", devpath);
    if (filter->serial && !has_serial(syspath.s, filter->serial))
        return;
    if (load(syspath.s, class ? name : NULL, filter->everything, &paths->list[paths->count])) {
        find_port(paths);
        paths->count++;
    }
}

/*
 * `paths->list` stays NULL if the folder is empty or missing. Not through udev_enumerate, which walks every
 * component of every link and took half the time of `list`.
 */
static bool scan(const char *name, const struct filter *filter, struct paths *paths, struct failure *why)
{
    DIR *folder = opendir(name);
    if (!folder)
        return errno == ENOENT ||
               fail(why, status_of_errno(errno), "cannot list the SCSI devices: %s", strerror(errno));
    size_t count = 0;
    for (const struct dirent *entry; (entry = readdir(folder));)
        count += entry->d_name[0] != '.';
    paths->list = count > 0 ? calloc(count, sizeof *paths->list) : NULL;
    rewinddir(folder);
    for (const struct dirent *entry; paths->list && paths->count < count && (entry = readdir(folder));)
        if (entry->d_name[0] != '.')
            add_entry(dirfd(folder), entry->d_name, filter, paths);
    closedir(folder);
    return count == 0 || paths->list || fail_no_memory(why);
}

bool discover_serial(const char *serial, bool everything, struct paths *paths, struct failure *why)
{
    const struct filter filter = {everything, serial};
    *paths = (struct paths){0};
    if (!scan("/sys/class/scsi_generic", &filter, paths, why))
        return false;
    /* Without the sg module the drives still show, each with the advice to load it. */
    return paths->list || scan("/sys/bus/scsi/devices", &filter, paths, why);
}

bool discover_all(bool everything, struct paths *paths, struct failure *why)
{
    return discover_serial(NULL, everything, paths, why);
}

/* Cuts a path in sysfs after its SCSI device, and returns its address. NVMe and multipath have none. */
static const char *cut_at_owner(char *path)
{
    /* It is the one right under a target: a bsg node has the same name further down. */
    for (char *target = strstr(path, "/target"); target; target = strstr(target + 1, "/target")) {
        char *name = strchr(target + 1, '/'), *end = name ? strchrnul(name + 1, '/') : NULL;
        if (name && spelling_is_address(text_format("%.*s", (int)(end - name - 1), name + 1).s)) {
            *end = '\0';
            return name + 1;
        }
    }
    path[0] = '\0';
    return NULL;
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
    if (!owner && S_ISCHR(mode))
        lin_tape_owner(number, address);
    return address[0];
}

/* `link` is the target of a link in sysfs that leads to a SCSI device, or to something below one. */
static bool load_link(struct text link, struct path *path, bool *is_partition)
{
    const char *devpath = strstr(link.s, "/devices/"), *disk = strstr(link.s, "/block/");
    *is_partition = disk && strchr(disk + strlen("/block/"), '/');
    const char *tape = strstr(link.s, "/scsi_tape/");
    const struct text st_name = text_format("%s", tape ? tape + strlen("/scsi_tape/") : "");
    if (!devpath || !cut_at_owner(link.s) || !load(text_format("/sys%s", devpath).s, NULL, true, path))
        return false;
    if (tape)
        take_st_node(st_name.s, path);
    adapter_find_port(path);
    return true;
}

static bool load_address(const char *address, struct path *path)
{
    bool is_partition;
    return load_link(sysfs_link(AT_FDCWD, text_format("/sys/bus/scsi/devices/%s", address).s), path,
                     &is_partition);
}

static const char see_list[] = "`tapepr list` shows this host's drives.";

bool discover_node(const char *name, struct path *path, bool *is_partition, struct failure *why)
{
    struct stat info;
    if (stat(name, &info) != 0) {
        const int error = errno;
        if (error != ENOENT && error != ENOTDIR)
            return fail(why, status_of_errno(error), "cannot look at it: %s", strerror(error));
        if (text_after(name, "/dev/sg") && access("/sys/class/scsi_generic", F_OK) != 0)
            return fail(why, STATUS_NO_DEVICE,
                        "no such device: the sg module is not loaded\nAs root, run: modprobe sg");
        return fail(why, STATUS_NO_DEVICE, "no such device\n%s", see_list);
    }
    if (S_ISREG(info.st_mode))
        return fail(why, STATUS_NO_DEVICE,
                    "this is a regular file, not a device\n"
                    "A write to a mistyped or missing node leaves such a file. %s",
                    see_list);
    if (!S_ISCHR(info.st_mode) && !S_ISBLK(info.st_mode))
        return fail(why, STATUS_NO_DEVICE, "this is not a device node\n%s", see_list);
    node_remember(name, &info);
    if (load_link(link_of_number(info.st_mode, info.st_rdev), path, is_partition))
        return true;

    char address[ADDRESS_SIZE];
    if (!S_ISCHR(info.st_mode) || !lin_tape_owner(info.st_rdev, address))
        return fail(why, STATUS_NO_DEVICE, "no SCSI device is behind this node\n%s", see_list);
    if (!address[0])
        return fail(why, STATUS_NO_DEVICE,
                    "lin_tape does not say which path is behind this node\nName that path by its sg node. %s",
                    see_list);
    return discover_address(address, path, why);
}

bool discover_bare_node(const char *name, struct path *path, bool *is_partition)
{
    static const char *const classes[] = {"scsi_generic", "scsi_tape", "scsi_changer", "block"};
    const struct text node = text_format("/dev/%s", name);
    if (access(node.s, F_OK) == 0)
        return discover_node(node.s, path, is_partition, &(struct failure){0});
    for (size_t i = 0; i < COUNT_OF(classes) && !strchr(name, '/'); i++)
        if (load_link(sysfs_link(AT_FDCWD, text_format("/sys/class/%s/%s", classes[i], name).s), path,
                      is_partition))
            return true;
    return false;
}

bool discover_address(const char *address, struct path *path, struct failure *why)
{
    if (load_address(address, path))
        return true;
    return fail(why, STATUS_NO_DEVICE, "no SCSI device has this address\n%s", see_list);
}

bool discover_confirm(const struct path *path, int fd)
{
    struct stat info;
    return fstat(fd, &info) == 0 && S_ISCHR(info.st_mode) &&
           strstr(link_of_number(info.st_mode, info.st_rdev).s,
                  text_format("%s/scsi_generic/", path->syspath + strlen("/sys")).s);
}

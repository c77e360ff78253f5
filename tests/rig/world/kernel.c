#include "kernel.h"

#include <dirent.h>
#include <err.h>
#include <fcntl.h>
#include <linux/major.h>
#include <string.h>
#include <sys/stat.h>
#include <unistd.h>

#include "../shim/protocol.h"
#include "folder.h"

enum { FIRST_NUMBER = 9000 };

static struct name home_of(const struct world *world, const char *host)
{
    return name_format("%s/hosts/%s", world->folder, host);
}

void kernel_add_host(const struct world *world, const char *host)
{
    static const char *const folders[] = {"sys/bus/scsi/devices",
                                          "sys/class/scsi_generic",
                                          "sys/dev/char",
                                          "sys/dev/block",
                                          "run/lock",
                                          "proc/scsi",
                                          "etc"};
    const struct name home = home_of(world, host);
    if (access(home.s, F_OK) == 0)
        return;
    for (size_t i = 0; i < sizeof folders / sizeof folders[0]; i++)
        folder_make(name_format("%s/%s", home.s, folders[i]).s);
    if (chmod(name_format("%s/run/lock", home.s).s, S_ISVTX | ACCESSPERMS) != 0)
        err(1, "%s", home.s);
    folder_link(home.s, "dev", name_format("%s/dev", world->folder).s);
}

static unsigned host_number(const struct world *world, const struct initiator *initiator)
{
    return FIRST_NUMBER + (unsigned)(initiator - world->initiators);
}

static struct name adapter_folder(const struct world *world, const struct initiator *initiator)
{
    return name_format("%s/sys/devices/pci0000:00/host%u", home_of(world, initiator->host).s,
                       host_number(world, initiator));
}

/* Returns its folder, PARENT/CLASS/NAME. */
static struct name add_class_device(const struct world *world, const struct initiator *initiator,
                                    const char *parent, const char *class, const char *name)
{
    const struct name list = name_format("%s/sys/class/%s", home_of(world, initiator->host).s, class);
    const struct name folder = name_format("%s/%s/%s", parent, class, name);
    folder_write(folder.s, "uevent", "", 0);
    folder_link(folder.s, "subsystem", list.s);
    folder_link(folder.s, "device", parent);
    folder_link(list.s, name, folder.s);
    return folder;
}

void kernel_add_adapter(const struct world *world, const struct initiator *initiator)
{
    const unsigned number = host_number(world, initiator);
    const struct name adapter = adapter_folder(world, initiator), host = name_format("host%u", number);
    const struct name scsi_host = add_class_device(world, initiator, adapter.s, "scsi_host", host.s);
    const struct name address = name_format("0x%s", strchr(initiator->port, ',') + 1);

    if (initiator->transport == DRIVE_FCP) {
        const struct name port = add_class_device(world, initiator, adapter.s, "fc_host", host.s);
        folder_write_line(port.s, "port_name", address.s);
        folder_write_line(scsi_host.s, "proc_name", "qla2xxx");
    } else if (initiator->transport == DRIVE_SAS) {
        const struct name name = name_format("phy-%u:0", number);
        const struct name parent = name_format("%s/%s", adapter.s, name.s);
        const struct name phy = add_class_device(world, initiator, parent.s, "sas_phy", name.s);
        folder_write_line(phy.s, "sas_address", address.s);
        folder_link(name_format("%s/port-%u:0", adapter.s, number).s, name.s, parent.s);
        folder_write_line(scsi_host.s, "proc_name", "mpt3sas");
    } else {
        const struct name name = name_format("session%u", initiator->number);
        const struct name parent = name_format("%s/%s", adapter.s, name.s);
        const struct name session = add_class_device(world, initiator, parent.s, "iscsi_session", name.s);
        folder_write_line(session.s, "initiatorname",
                          name_format("%.*s", (int)strcspn(initiator->port, ","), initiator->port).s);
        folder_write_line(scsi_host.s, "proc_name", "iscsi_tcp");
    }
}

static struct name device_folder(const struct world *world, const struct world_path *path)
{
    const struct initiator *initiator = path->initiator;
    const unsigned number = host_number(world, initiator), target = path->target_port - 1U;
    struct name between = name_format("session%u", initiator->number);
    if (initiator->transport == DRIVE_FCP)
        between = name_format("rport-%u:0-%u", number, target);
    else if (initiator->transport == DRIVE_SAS)
        between = name_format("port-%u:0/end_device-%u:%u", number, number, target);
    return name_format("%s/%s/target%u:0:%u/%s", adapter_folder(world, initiator).s, between.s, number,
                       target, path->address);
}

static void make_node(const struct world *world, const char *name, const char *meaning)
{
    const struct name file = name_format("%s/dev/%s", world->folder, name);
    const int fd = open(file.s, O_WRONLY | O_CREAT | O_EXCL | O_CLOEXEC, 0600);
    struct stat info;
    if (fd < 0 || fchmod(fd, S_ISVTX | 0660) != 0 || fstat(fd, &info) != 0 || close(fd) != 0)
        err(1, "%s", file.s);
    const struct name link =
        name_format("%s/nodes/%ju-%ju", world->folder, (uintmax_t)info.st_dev, (uintmax_t)info.st_ino);
    unlink(link.s); /* a removed node may have had this inode */
    if (symlink(meaning, link.s) != 0)
        err(1, "%s", link.s);
}

/* Returns its folder in sysfs. */
static struct name add_node(const struct world *world, const struct world_path *path, enum rig_node_kind kind,
                            const char *name, unsigned minor)
{
    static const struct {
        const char *class;
        unsigned major;
    } drivers[] = {
        [RIG_SG] = {"scsi_generic", SCSI_GENERIC_MAJOR},
        [RIG_TAPE] = {"scsi_tape", SCSI_TAPE_MAJOR},
        [RIG_REWINDING_TAPE] = {"scsi_tape", SCSI_TAPE_MAJOR},
        [RIG_CHANGER] = {"scsi_changer", SCSI_CHANGER_MAJOR},
        [RIG_DISK] = {"block", SCSI_DISK0_MAJOR},
    };
    const unsigned major = drivers[kind].major;
    const struct name number = name_format("%u:%u", major, minor);
    const struct name folder =
        add_class_device(world, path->initiator, device_folder(world, path).s, drivers[kind].class, name);
    folder_write_line(folder.s, "dev", number.s);
    folder_write_line(folder.s, "uevent",
                      name_format("MAJOR=%u\nMINOR=%u\nDEVNAME=%s%s", major, minor, name,
                                  kind == RIG_DISK ? "\nDEVTYPE=disk" : "")
                          .s);
    const struct name home = home_of(world, path->initiator->host);
    folder_link(name_format("%s/sys/dev/%s", home.s, kind == RIG_DISK ? "block" : "char").s, number.s,
                folder.s);
    make_node(world, name, name_format("%d %u %u %td", kind, major, minor, path - world->paths).s);
    return folder;
}

static const char *const st_suffixes[ST_MODES] = {"", "l", "m", "a"};

void kernel_add_st_mode(const struct world *world, const struct world_path *path, unsigned mode)
{
    enum { NO_REWIND = 128 };
    const unsigned number = FIRST_NUMBER + (unsigned)(path - world->paths);
    const unsigned minor = (number & ~31U) << 3 | mode << 5 | (number & 31U);
    const struct name name = name_format("nst%u%s", number, st_suffixes[mode]);
    const struct name rewinding = add_node(world, path, RIG_REWINDING_TAPE, name.s + strlen("n"), minor);
    const struct name folder = add_node(world, path, RIG_TAPE, name.s, minor | NO_REWIND);
    folder_write_line(folder.s, "defined", mode == 0 ? "1" : "0");
    if (mode != 0)
        return;
    folder_link(device_folder(world, path).s, "tape", rewinding.s);
    const struct name statistics = name_format("%s/stats", rewinding.s);
    folder_write_line(statistics.s, "read_cnt", "0");
    folder_write_line(statistics.s, "write_cnt", "0");
    folder_write_line(statistics.s, "io_ns", "0");
}

void kernel_add_device(const struct world *world, struct world_path *path)
{
    const unsigned index = (unsigned)(path - world->paths), number = FIRST_NUMBER + index;
    snprintf(path->address, sizeof path->address, "%u:0:%u:%u", host_number(world, path->initiator),
             path->target_port - 1U, path->lun);
    const struct name folder = device_folder(world, path);
    const struct name bus = name_format("%s/sys/bus/scsi", home_of(world, path->initiator->host).s);
    folder_write_line(folder.s, "uevent", "DEVTYPE=scsi_device");
    folder_write_line(folder.s, "state", "running");
    folder_link(folder.s, "subsystem", bus.s);
    folder_link(name_format("%s/devices", bus.s).s, path->address, folder.s);
    kernel_read_identity(world, path);

    snprintf(path->sg, sizeof path->sg, "/dev/sg%u", number);
    folder_link(folder.s, "generic", add_node(world, path, RIG_SG, path->sg + strlen("/dev/"), number).s);
    if (drive_kind(path->drive) == DRIVE_TAPE) {
        snprintf(path->node, sizeof path->node, "/dev/nst%u", number);
        kernel_add_st_mode(world, path, 0);
    } else if (drive_kind(path->drive) == DRIVE_CHANGER) {
        snprintf(path->node, sizeof path->node, "/dev/sch%u", number);
        add_node(world, path, RIG_CHANGER, path->node + strlen("/dev/"), number);
    } else if (drive_kind(path->drive) == DRIVE_DISK) {
        snprintf(path->node, sizeof path->node, "/dev/sdz%c%c", 'a' + index / 26, 'a' + index % 26);
        add_node(world, path, RIG_DISK, path->node + strlen("/dev/"), number * 16);
    }
}

static void copy_page(const char *folder, const char *file, const struct world_path *path, int page)
{
    uint8_t data[1024];
    const size_t length = drive_inquiry(path->drive, path->nexus, page, data, sizeof data);
    if (length > 0)
        folder_write(folder, file, data, length);
    else
        unlink(name_format("%s/%s", folder, file).s);
}

void kernel_read_identity(const struct world *world, const struct world_path *path)
{
    const struct name folder = device_folder(world, path);
    char standard[36] = "";
    drive_inquiry(path->drive, path->nexus, -1, (uint8_t *)standard, sizeof standard);
    folder_write_line(folder.s, "type", name_format("%d", standard[0] & 0x1f).s);
    folder_write_line(folder.s, "vendor", name_format("%.8s", standard + 8).s);
    folder_write_line(folder.s, "model", name_format("%.16s", standard + 16).s);
    folder_write_line(folder.s, "rev", name_format("%.4s", standard + 32).s);
    copy_page(folder.s, "inquiry", path, -1);
    copy_page(folder.s, "vpd_pg80", path, 0x80);
    copy_page(folder.s, "vpd_pg83", path, 0x83);
}

static void remove_broken_links(const char *name)
{
    DIR *folder = opendir(name);
    if (!folder)
        return;
    for (const struct dirent *entry; (entry = readdir(folder));)
        if (faccessat(dirfd(folder), entry->d_name, F_OK, 0) != 0)
            unlinkat(dirfd(folder), entry->d_name, 0);
    closedir(folder);
}

void kernel_remove_adapter(const struct world *world, const struct initiator *initiator)
{
    static const char *const lists[] = {"bus/scsi/devices",   "dev/char",           "dev/block",
                                        "class/scsi_generic", "class/scsi_tape",    "class/scsi_changer",
                                        "class/block",        "class/scsi_host",    "class/fc_host",
                                        "class/sas_phy",      "class/iscsi_session"};
    folder_remove(adapter_folder(world, initiator).s);
    for (size_t i = 0; i < sizeof lists / sizeof lists[0]; i++)
        remove_broken_links(name_format("%s/sys/%s", home_of(world, initiator->host).s, lists[i]).s);
}

void kernel_remove_nodes(const struct world *world, const struct world_path *path)
{
    unlink(name_format("%s%s", world->folder, path->sg).s);
    if (path->node[0])
        unlink(name_format("%s%s", world->folder, path->node).s);
    for (unsigned mode = 0; mode < ST_MODES && strncmp(path->node, "/dev/nst", strlen("/dev/nst")) == 0;
         mode++) {
        unlink(name_format("%s%s%s", world->folder, path->node, st_suffixes[mode]).s);
        unlink(name_format("%s/dev/%s%s", world->folder, path->node + strlen("/dev/n"), st_suffixes[mode]).s);
    }
}

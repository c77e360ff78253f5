#include "host/opens.h"

#include <fcntl.h>
#include <linux/major.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/param.h>
#include <sys/stat.h>
#include <sys/sysmacros.h>

#include "host/spelling.h"
#include "host/sysfs.h"
#include "host/tables.h"

enum { UNKNOWN = -1 };

/* An open character device holds its module twice, for the cdev and for the operations. sg adds a third. */
enum { ST_REFERENCES = 2, CH_REFERENCES = 2, SG_REFERENCES = 3 };

static long read_count(const char *name)
{
    const struct text count = sysfs_text(AT_FDCWD, name);
    return count.s[0] ? strtol(count.s, NULL, 10) : UNKNOWN;
}

/* UNKNOWN too for a driver that is built into the kernel. */
static long module_references(const char *module)
{
    return read_count(text_format("/sys/module/%s/refcnt", module).s);
}

/* Several descriptors may share one open, so only those on different paths are sure to be separate opens. */
static long count_paths(const struct users *users, unsigned major_number)
{
    long count = 0;
    const char *last = "";
    for (size_t i = 0; i < users->count; i++) {
        const struct user *user = &users->list[i];
        if (S_ISCHR(user->mode) && major(user->number) == major_number && strcmp(user->address, last) != 0) {
            last = user->address;
            count++;
        }
    }
    return count;
}

static long count_own_sg_paths(void)
{
    struct users own = {0};
    users_scan_self(&own);
    const long count = count_paths(&own, SCSI_GENERIC_MAJOR);
    users_free(&own);
    return count;
}

static bool exceeds(long references, long explained)
{
    return references == UNKNOWN || references > explained;
}

static bool has_unknown_sg(const struct users *known)
{
    if (module_references("sg") == 0)
        return false;
    /* Other threads open and close nodes meanwhile, so ours are counted on both sides of the reading. */
    const long own_before = count_own_sg_paths();
    const long references = module_references("sg");
    const long own_after = count_own_sg_paths();
    return exceeds(references,
                   SG_REFERENCES * (MIN(own_before, own_after) + count_paths(known, SCSI_GENERIC_MAJOR)));
}

struct opens opens_beyond(const struct users *known)
{
    return (struct opens){
        .st = exceeds(module_references("st"), ST_REFERENCES * count_paths(known, SCSI_TAPE_MAJOR)),
        .ch = exceeds(module_references("ch"), CH_REFERENCES * count_paths(known, SCSI_CHANGER_MAJOR)),
        .sg = has_unknown_sg(known),
    };
}

/*
 * An open st node keeps its device from being suspended, and so on most kernels does an sg node. Kernels
 * built with CONFIG_PM_ADVANCED_DEBUG show how many such holds there are. One more is for power/control being
 * "on", and one is the SCSI core's own, which only st gives up.
 */
static long power_holds(const struct path *path)
{
    const long holds = read_count(text_format("%s/power/runtime_usage", path->syspath).s);
    if (holds == UNKNOWN || path->driver == DRIVER_OTHER)
        return UNKNOWN;
    const struct text control = sysfs_text(AT_FDCWD, text_format("%s/power/control", path->syspath).s);
    return holds - (strcmp(control.s, "auto") != 0) - (path->driver != DRIVER_ST);
}

bool opens_may_be_on(const struct opens *opens, const struct path *path)
{
    if (opens->sg || path->driver == DRIVER_OTHER)
        return true;
    if (path->driver == DRIVER_ST)
        return opens->st && power_holds(path) != 0;
    return path->driver == DRIVER_CH && opens->ch;
}

/*
 * The mark is a read lock, which hinders nobody and which /proc/locks shows to every user and container. A
 * container's node is another inode, so the byte that is locked tells the device.
 */
static uint64_t marked_byte(dev_t number)
{
    return UINT64_C(0x7461706500000000) + minor(number);
}

void opens_mark(int fd, dev_t number)
{
    fcntl(fd, F_OFD_SETLK,
          &(struct flock){.l_type = F_RDLCK, .l_start = (off_t)marked_byte(number), .l_len = 1});
}

static long count_marks(const struct path *path)
{
    struct stat info;
    FILE *locks = stat(path->sg, &info) == 0 ? fopen("/proc/locks", "re") : NULL;
    if (!locks)
        return UNKNOWN;
    long count = 0;
    for (struct text line; fgets(line.s, sizeof line.s, locks);)
        count += tables_is_lock_on(line.s, marked_byte(info.st_rdev));
    fclose(locks);
    return count;
}

/* st lets each drive be opened once, so with as many opens as drives, every drive is open. */
static bool all_st_drives_are_open(void)
{
    const long references = module_references("st");
    DIR *driver = references > 0 ? opendir("/sys/bus/scsi/drivers/st") : NULL;
    if (!driver)
        return false;
    long drives = 0;
    for (const struct dirent *entry; (entry = readdir(driver));)
        drives += spelling_is_address(entry->d_name);
    closedir(driver);
    return drives > 0 && references == ST_REFERENCES * drives;
}

bool opens_are_on(const struct path *path)
{
    const long holds = power_holds(path);
    if (holds == UNKNOWN)
        return path->driver == DRIVER_ST && all_st_drives_are_open();
    if (holds <= 0)
        return false;
    if (module_references("sg") <= 0)
        return path->driver == DRIVER_ST && module_references("st") > 0;
    /* The holds are read again, since a tapepr may have come or gone while the marks were counted. */
    const long marks = count_marks(path);
    return marks != UNKNOWN && holds > marks && power_holds(path) > marks;
}

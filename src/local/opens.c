#include "local/opens.h"

#include <fcntl.h>
#include <linux/major.h>
#include <stdlib.h>
#include <string.h>
#include <sys/param.h>
#include <sys/stat.h>
#include <sys/sysmacros.h>

#include "host/spelling.h"
#include "host/sysfs.h"

enum { UNKNOWN = -1 };

/* An open character device holds its module twice, for the cdev and for the operations. sg adds a third. */
enum { ST_REFERENCES = 2, CH_REFERENCES = 2, SG_REFERENCES = 3 };

static long read_count(const char *name)
{
    const struct text count = sysfs_text(AT_FDCWD, name);
    return count.s[0] ? strtol(count.s, NULL, 10) : UNKNOWN;
}

/* A driver that is built into the kernel has no such count, and the answer is then UNKNOWN. */
static long module_references(const char *module)
{
    return read_count(text_format("/sys/module/%s/refcnt", module).s);
}

/*
 * How many of the kernel's opens do these descriptors explain? After dup or fork, several share one open. If
 * we counted each, they would hide somebody else's open; so we count only one for each path.
 */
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

/*
 * An open st node keeps its device from being suspended, and kernels built with CONFIG_PM_ADVANCED_DEBUG show
 * how many such holds there are. One is for power/control being "on". Another proves nothing: on some kernels
 * it may be an open sg node, and unbinding st leaves one behind. But without another, st is not open.
 */
static bool st_may_be_open(const char *address)
{
    const struct text power = text_format("/sys/bus/scsi/devices/%s/power", address);
    const long holds = read_count(text_format("%s/runtime_usage", power.s).s);
    if (holds == UNKNOWN || holds > 1)
        return true;
    return holds == 1 && strcmp(sysfs_text(AT_FDCWD, text_format("%s/control", power.s).s).s, "on") != 0;
}

/*
 * st counts its opens, but does not say on which drives they are. It lets each drive be opened only once,
 * though. So if there are just as many opens as drives that may be open, each of those drives is open.
 */
static struct lines find_open_st_drives(long references)
{
    struct lines drives = {0};
    DIR *driver = references > 0 ? opendir("/sys/bus/scsi/drivers/st") : NULL;
    if (!driver)
        return drives;
    for (const struct dirent *entry; (entry = readdir(driver));)
        if (spelling_is_address(entry->d_name) && st_may_be_open(entry->d_name))
            lines_add(&drives, entry->d_name);
    closedir(driver);
    if (references == ST_REFERENCES * (long)drives.count && module_references("st") == references)
        return drives;
    lines_free(&drives);
    return (struct lines){0};
}

struct opens opens_beyond(const struct users *known)
{
    const long st_references = module_references("st");
    struct opens opens = {
        .st = exceeds(st_references, ST_REFERENCES * count_paths(known, SCSI_TAPE_MAJOR)),
        .ch = exceeds(module_references("ch"), CH_REFERENCES * count_paths(known, SCSI_CHANGER_MAJOR)),
        .sg = has_unknown_sg(known),
    };
    if (opens.st)
        opens.st_drives = find_open_st_drives(st_references);
    return opens;
}

void opens_free(struct opens *opens)
{
    lines_free(&opens->st_drives);
}

bool opens_may_be_on(const struct opens *opens, const struct path *path)
{
    if (opens->sg || path->driver == DRIVER_OTHER)
        return true;
    if (path->driver == DRIVER_ST)
        return opens->st && st_may_be_open(path->address);
    return path->driver == DRIVER_CH && opens->ch;
}

bool opens_are_on(const struct opens *opens, const struct path *path)
{
    for (size_t i = 0; i < opens->st_drives.count; i++)
        if (strcmp(opens->st_drives.list[i], path->address) == 0)
            return module_references("st") > 0 && st_may_be_open(path->address);
    return false;
}

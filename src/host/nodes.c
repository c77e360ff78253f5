#include "host/nodes.h"

#include <ftw.h>
#include <linux/major.h>
#include <pthread.h>
#include <stdlib.h>
#include <string.h>
#include <sys/sysmacros.h>
#include <unistd.h>

struct known_node {
    mode_t type;
    dev_t number;
    char name[NODE_SIZE];
};

static pthread_mutex_t mutex = PTHREAD_MUTEX_INITIALIZER;
static struct known_node *known;
static size_t known_count;
static bool searched;

bool node_is(const char *name, mode_t type, dev_t number)
{
    struct stat info;
    return stat(name, &info) == 0 && (info.st_mode & S_IFMT) == type && info.st_rdev == number;
}

static void add(const char *name, const struct stat *info)
{
    struct known_node *list =
        strlen(name) < NODE_SIZE ? reallocarray(known, known_count + 1, sizeof *list) : NULL;
    if (!list)
        return;
    known = list;
    known[known_count] = (struct known_node){info->st_mode & S_IFMT, info->st_rdev, ""};
    text_copy(known[known_count++].name, NODE_SIZE, name);
}

/* A job may change its folder, so a relative name is no use to it. */
void node_remember(const char *name, const struct stat *info)
{
    char *whole = realpath(name, NULL);
    pthread_mutex_lock(&mutex);
    if (whole)
        add(whole, info);
    pthread_mutex_unlock(&mutex);
    free(whole);
}

static int add_if_node(const char *name, const struct stat *info, int kind, struct FTW *place)
{
    (void)place;
    if (kind == FTW_F && (S_ISCHR(info->st_mode) || S_ISBLK(info->st_mode)))
        add(name, info);
    return 0;
}

static const char *find_known(mode_t type, dev_t number)
{
    for (size_t i = 0; i < known_count; i++)
        if (known[i].type == type && known[i].number == number)
            return known[i].name;
    return NULL;
}

/* The search crosses mounts, because a container without privileges gets each node as a mount of its own. */
static bool find_elsewhere(mode_t type, dev_t number, char node[NODE_SIZE])
{
    enum { OPEN_FOLDERS = 4 };
    pthread_mutex_lock(&mutex);
    if (!searched && !find_known(type, number)) {
        nftw("/dev", add_if_node, OPEN_FOLDERS, FTW_PHYS);
        searched = true;
    }
    const char *name = find_known(type, number);
    if (name)
        text_copy(node, NODE_SIZE, name);
    pthread_mutex_unlock(&mutex);
    return name != NULL;
}

void node_find(const char *kernel_name, mode_t type, dev_t number, char node[NODE_SIZE])
{
    text_copy(node, NODE_SIZE, text_format("/dev/%s", kernel_name).s);
    if (node_is(node, type, number) || find_elsewhere(type, number, node) || access(node, F_OK) != 0)
        return;
    /* The usual name belongs to something else. udev's name by number cannot. */
    text_copy(
        node, NODE_SIZE,
        text_format("/dev/%s/%u:%u", type == S_IFBLK ? "block" : "char", major(number), minor(number)).s);
}

static const char *const st_suffixes[ST_MODES] = {"", "l", "m", "a"};

struct st_node node_of_st(const char *kernel_name, unsigned mode)
{
    const unsigned index = (unsigned)strtoul(kernel_name + strspn(kernel_name, "nst"), NULL, 10);
    /* Bits 0 to 4 of the minor number and those from 8 up are the index, 5 and 6 the mode, 7 "do not rewind".
     */
    const unsigned minor_number = (index & ~0x1fU) << 3 | 0x80 | mode << 5 | (index & 0x1f);
    struct st_node node = {.number = makedev(SCSI_TAPE_MAJOR, minor_number)};
    text_copy(node.kernel_name, sizeof node.kernel_name, text_format("nst%u%s", index, st_suffixes[mode]).s);
    return node;
}

unsigned node_st_mode(const char *kernel_name)
{
    const char *suffix = kernel_name + strspn(kernel_name, "nst0123456789");
    for (unsigned mode = 1; mode < ST_MODES; mode++)
        if (strcmp(suffix, st_suffixes[mode]) == 0)
            return mode;
    return 0;
}

/*
 * Preloaded into a program, the shim gives it one host of a made world (see protocol.h and world/world.h) in
 * place of this machine's devices. It makes system calls itself where it can, which spares the look-up of the
 * C library's functions in each of many thousand short runs.
 */
#ifndef RIG_SHIM_H
#define RIG_SHIM_H

#include <limits.h>
#include <sys/stat.h>

#include "protocol.h"

/* The shim's `function` takes the place of the C library's `name`. */
#define REPLACE(name, function) \
    extern __typeof__(function) replaced_##name __asm__(#name) __attribute__((alias(#function)))
#define HIDDEN __attribute__((visibility("hidden")))

struct place {
    char path[PATH_MAX];
};

HIDDEN const char *tree_world(void);
HIDDEN const char *tree_host(void);

/*
 * The name to give the kernel for `path`: that itself, or one in the host's tree, which is kept in `place`.
 */
HIDDEN const char *tree_locate(int folder, const char *path, struct place *place);

/* The same, for a call that follows a symbolic link at the end of the path. */
HIDDEN const char *tree_follow(int folder, const char *path, struct place *place);

/* The other way: the end of `path` by which the program knows it. */
HIDDEN const char *tree_as_seen(const char *path);

struct node {
    enum rig_node_kind kind;
    mode_t type; /* S_IFCHR or S_IFBLK */
    dev_t number;
    uint32_t path;
};

/* Whether the file with this mode, device and inode stands for a device node. */
HIDDEN bool node_find(mode_t mode, dev_t device, ino_t inode, struct node *node);

/* As openat. */
HIDDEN int node_open(const struct node *node, int folder, const char *file, int flags);

#endif

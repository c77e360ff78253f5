/* The C library's calls for which it is enough to put the name right. */
#include <dlfcn.h>
#include <fcntl.h>
#include <stdio.h>
#include <unistd.h>

#include "shim.h"

#define AT(folder, path) tree_locate(folder, path, &(struct place){""})
#define HERE(path) AT(AT_FDCWD, path)

#define REDIRECT_AS(type, name, parameters, arguments)                  \
    static type shim_##name parameters                                  \
    {                                                                   \
        __typeof__(shim_##name) *const next = dlsym(RTLD_NEXT, #name);  \
        return next arguments; /* NOLINT(bugprone-macro-parentheses) */ \
    }                                                                   \
    REPLACE(name, shim_##name)
#define REDIRECT(name, parameters, arguments) REDIRECT_AS(int, name, parameters, arguments)

REDIRECT_AS(ssize_t, getxattr, (const char *path, const char *key, void *value, size_t size),
            (HERE(path), key, value, size));
REDIRECT_AS(ssize_t, lgetxattr, (const char *path, const char *key, void *value, size_t size),
            (HERE(path), key, value, size));
REDIRECT(access, (const char *path, int mode), (HERE(path), mode));
REDIRECT(eaccess, (const char *path, int mode), (HERE(path), mode));
REDIRECT(euidaccess, (const char *path, int mode), (HERE(path), mode));
REDIRECT(faccessat, (int at, const char *path, int mode, int flags), (at, AT(at, path), mode, flags));
REDIRECT(chdir, (const char *path), (HERE(path)));
REDIRECT(mkdir, (const char *path, mode_t mode), (HERE(path), mode));
REDIRECT(mkdirat, (int at, const char *path, mode_t mode), (at, AT(at, path), mode));
REDIRECT(rmdir, (const char *path), (HERE(path)));
REDIRECT(remove, (const char *path), (HERE(path)));
REDIRECT(unlink, (const char *path), (HERE(path)));
REDIRECT(unlinkat, (int at, const char *path, int flags), (at, AT(at, path), flags));
REDIRECT(truncate, (const char *path, off_t size), (HERE(path), size));
REDIRECT(truncate64, (const char *path, off_t size), (HERE(path), size));
REDIRECT(statfs, (const char *path, void *info), (HERE(path), info));
REDIRECT(statfs64, (const char *path, void *info), (HERE(path), info));
REDIRECT(chmod, (const char *path, mode_t mode), (HERE(path), mode));
REDIRECT(fchmodat, (int at, const char *path, mode_t mode, int flags), (at, AT(at, path), mode, flags));
REDIRECT(chown, (const char *path, uid_t user, gid_t group), (HERE(path), user, group));
REDIRECT(lchown, (const char *path, uid_t user, gid_t group), (HERE(path), user, group));
REDIRECT(fchownat, (int at, const char *path, uid_t user, gid_t group, int flags),
         (at, AT(at, path), user, group, flags));
REDIRECT(symlink, (const char *target, const char *path), (target, HERE(path)));
REDIRECT(symlinkat, (const char *target, int at, const char *path), (target, at, AT(at, path)));
REDIRECT(link, (const char *old, const char *path), (HERE(old), HERE(path)));
REDIRECT(linkat, (int old_at, const char *old, int at, const char *path, int flags),
         (old_at, AT(old_at, old), at, AT(at, path), flags));
REDIRECT(rename, (const char *old, const char *path), (HERE(old), HERE(path)));
REDIRECT(renameat, (int old_at, const char *old, int at, const char *path),
         (old_at, AT(old_at, old), at, AT(at, path)));
REDIRECT(renameat2, (int old_at, const char *old, int at, const char *path, unsigned flags),
         (old_at, AT(old_at, old), at, AT(at, path), flags));

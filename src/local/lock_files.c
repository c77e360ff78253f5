#include "local/lock_files.h"

#include <dirent.h>
#include <errno.h>
#include <fcntl.h>
#include <inttypes.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

#include "local/process.h"

#define PARENT_FOLDER "/run/lock"
#define PARENT_PREFIX "tapepr."

struct lock_files lock_files_of(const struct path *path)
{
    struct lock_files files = {.access = access_of_node(path->sg)};
    snprintf(files.hash, sizeof files.hash, "%016" PRIx64, path_unit_hash(path));
    return files;
}

static int open_folder(void)
{
    return open(LOCK_FOLDER, O_RDONLY | O_DIRECTORY | O_NOFOLLOW | O_CLOEXEC);
}

/* Closes `fd`. */
static void each_in(int fd, const char *folder_name, const char *prefix, lock_file_visitor *visit,
                    void *context)
{
    DIR *folder = fd < 0 ? NULL : fdopendir(fd);
    if (!folder)
        return;
    for (const struct dirent *entry; (entry = readdir(folder));) {
        struct stat info;
        if (entry->d_name[0] != '.' && strncmp(entry->d_name, prefix, strlen(prefix)) == 0 &&
            fstatat(fd, entry->d_name, &info, AT_SYMLINK_NOFOLLOW) == 0 && S_ISREG(info.st_mode))
            visit(text_format("%s/%s", folder_name, entry->d_name).s, &info, context);
    }
    closedir(folder);
}

void lock_files_each(const char *hash, lock_file_visitor *visit, void *context)
{
    each_in(open_folder(), LOCK_FOLDER, hash, visit, context);
    each_in(open(PARENT_FOLDER, O_RDONLY | O_DIRECTORY | O_CLOEXEC), PARENT_FOLDER,
            text_format(PARENT_PREFIX "%s", hash).s, visit, context);
}

static bool is_same_file(const struct stat *a, const struct stat *b)
{
    return a->st_dev == b->st_dev && a->st_ino == b->st_ino && a->st_uid == b->st_uid;
}

int lock_file_open(const char *name, const struct stat *info, int mode)
{
    struct stat opened;
    const int fd = open(name, mode | O_NOFOLLOW | O_NONBLOCK | O_NOCTTY | O_CLOEXEC);
    if (fd < 0 || (fstat(fd, &opened) == 0 && is_same_file(info, &opened)))
        return fd;
    close(fd);
    errno = ENOENT;
    return -1;
}

/* The owner of a folder can remove whatever is in it, so root takes over one that an outsider made. */
static bool prepare_folder(const struct access *access)
{
    struct stat info;
    const bool existed = lstat(LOCK_FOLDER, &info) == 0;
    const bool made = !existed && mkdir(LOCK_FOLDER, S_ISVTX | 0777) == 0;
    if (!existed && !made && lstat(LOCK_FOLDER, &info) != 0)
        return true; /* nobody else has it either, and making the file will say what is wrong */
    if (!made && S_ISDIR(info.st_mode) && access_made(access, &info))
        return true;

    const int fd = open_folder();
    const bool ours = fd >= 0 && fchown(fd, geteuid(), (gid_t)-1) == 0;
    if (ours)
        access_share_folder(access, fd);
    if (fd >= 0)
        close(fd);
    return ours;
}

static bool fail_to_make(int error, struct failure *why)
{
    return fail(why, status_of_errno(EACCES),
                "cannot make a lock in %s: %s\nAs root, run: install -d -m 1777 %s", LOCK_FOLDER,
                strerror(error), LOCK_FOLDER);
}

/* Until it is shared it has no permissions, and nobody takes it for a lock. */
static bool make_file(const struct lock_files *files, bool in_folder, struct failure *why)
{
    const int flags = O_RDWR | O_CREAT | O_EXCL | O_CLOEXEC;
    const char *start = in_folder ? LOCK_FOLDER "/" : PARENT_FOLDER "/" PARENT_PREFIX;
    int fd = in_folder ? open(text_format("%s%s", start, files->hash).s, flags, 0) : -1;
    if (fd < 0)
        fd = open(text_format("%s%s.%016" PRIx64, start, files->hash, process_random()).s, flags, 0);
    if (fd < 0)
        return fail_to_make(errno, why);
    access_share_file(&files->access, fd);
    close(fd);
    return true;
}

struct search {
    struct lock_files *files;
    struct journal *journal;
    bool folder_is_safe, found_safe;
    struct failure failure;
};

static struct lock_file *add_file(struct search *search, const char *name, const struct stat *info,
                                  bool is_safe)
{
    struct lock_files *files = search->files;
    struct lock_file *list = reallocarray(files->list, files->count + 1, sizeof *list);
    if (list)
        files->list = list;
    const int fd = list ? lock_file_open(name, info, O_RDWR) : -1;
    if (fd < 0) {
        if (is_safe && errno != ENOENT)
            fail(&search->failure, status_of_errno(errno), "cannot open the lock %s: %s", name,
                 strerror(errno));
        return NULL;
    }
    struct lock_file *file = &list[files->count++];
    *file = (struct lock_file){.fd = fd, .info = *info};
    text_copy(file->name, sizeof file->name, name);
    return file;
}

static void consider(const char *name, const struct stat *info, void *context)
{
    struct search *search = context;
    struct lock_files *files = search->files;
    if (!access_trusts_file(&files->access, info)) {
        if (info->st_size > 0)
            journal_notice(
                search->journal,
                "ignoring the lock %s of user %u: somebody who may not use the drive could have written it",
                name, (unsigned)info->st_uid);
        return;
    }
    const bool is_safe = search->folder_is_safe || !text_after(name, LOCK_FOLDER "/");
    struct lock_file *file = NULL;
    for (size_t i = 0; i < files->count && !file; i++)
        if (is_same_file(&files->list[i].info, info))
            file = &files->list[i];
    if (!file)
        file = add_file(search, name, info, is_safe);
    if (file) {
        file->is_safe = is_safe;
        search->found_safe |= is_safe;
    }
}

bool lock_files_update(struct lock_files *files, struct journal *journal, struct failure *why)
{
    struct search search = {files, journal, .folder_is_safe = prepare_folder(&files->access)};
    for (size_t i = 0; i < files->count; i++)
        files->list[i].is_safe = false;
    files->cannot_make = (struct failure){0};
    lock_files_each(files->hash, consider, &search);
    if (!search.failure.status && !search.found_safe &&
        make_file(files, search.folder_is_safe, &files->cannot_make)) {
        if (!search.folder_is_safe)
            journal_notice(journal, LOCK_FOLDER
                           " was not made by a user of this drive, so the lock is kept beside it");
        lock_files_each(files->hash, consider, &search);
        if (!search.found_safe) /* the file system keeps no owners or modes */
            fail_to_make(EPERM, &files->cannot_make);
    }
    return !search.failure.status || fail_with(why, &search.failure);
}

void lock_files_close(struct lock_files *files)
{
    while (files->count > 0)
        close(files->list[--files->count].fd);
    free(files->list);
    files->list = NULL;
}

#include "local/lock_files.h"

#include <dirent.h>
#include <errno.h>
#include <fcntl.h>
#include <inttypes.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

#include "local/note.h"
#include "local/process.h"

#define PARENT_FOLDER "/run/lock"
#define PARENT_PREFIX "tapepr."

struct lock_files lock_files_of(const struct path *path)
{
    struct lock_files files = {.rights = rights_of_node(path->sg)};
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

static bool fail_to_make(int error, struct failure *why)
{
    const char *remedy = "As root, run: install -d -m 1777 " LOCK_FOLDER;
    if (error == EROFS)
        remedy = "A job needs to write there. Make " PARENT_FOLDER
                 " writable; give a container the host's " LOCK_FOLDER ", for reading and writing.";
    else if (error == ENOSPC || error == EDQUOT)
        remedy = "Make room in the file system of " PARENT_FOLDER ".";
    return fail(why, status_of_errno(EACCES), "cannot make a lock in %s: %s\n%s", LOCK_FOLDER,
                strerror(error), remedy);
}

enum folder { FOLDER_SAFE, FOLDER_OUTSIDERS, FOLDER_MISSING };

/* The owner of a folder can remove whatever is in it, so root takes over one that an outsider made. */
static enum folder prepare_folder(const struct rights *rights, struct failure *cannot_make)
{
    struct stat info;
    const bool existed = lstat(LOCK_FOLDER, &info) == 0;
    const bool made = !existed && mkdir(LOCK_FOLDER, S_ISVTX | 0777) == 0;
    const int error = errno;
    if (!existed && !made && lstat(LOCK_FOLDER, &info) != 0) {
        fail_to_make(error, cannot_make);
        return FOLDER_MISSING;
    }
    if (!made && S_ISDIR(info.st_mode) && rights_made(rights, &info))
        return FOLDER_SAFE;

    const int fd = open_folder();
    const bool ours = fd >= 0 && fchown(fd, geteuid(), (gid_t)-1) == 0;
    if (ours)
        rights_share_folder(rights, fd);
    if (fd >= 0)
        close(fd);
    return ours ? FOLDER_SAFE : FOLDER_OUTSIDERS;
}

/* The file is made without permissions, so that nobody takes it for a lock before it has its owner and group.
 */
static bool make_file(const struct lock_files *files, bool in_folder, struct failure *why)
{
    const int flags = O_RDWR | O_CREAT | O_EXCL | O_CLOEXEC;
    const char *start = in_folder ? LOCK_FOLDER "/" : PARENT_FOLDER "/" PARENT_PREFIX;
    int fd = in_folder ? open(text_format("%s%s", start, files->hash).s, flags, 0) : -1;
    if (fd < 0)
        fd = open(text_format("%s%s.%016" PRIx64, start, files->hash, process_random()).s, flags, 0);
    if (fd < 0)
        return fail_to_make(errno, why);
    rights_share_file(&files->rights, fd);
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
    if (!list) {
        fail_no_memory(&search->failure);
        return NULL;
    }
    files->list = list;
    int fd = lock_file_open(name, info, O_RDWR);
    const bool is_read_only = fd < 0 && errno == EROFS;
    if (is_read_only)
        fd = lock_file_open(name, info, O_RDONLY);
    if (fd < 0) {
        if (is_safe && errno != ENOENT)
            fail(&search->failure, status_of_errno(errno), "cannot open the lock %s: %s", name,
                 strerror(errno));
        return NULL;
    }
    struct lock_file *file = &list[files->count++];
    *file = (struct lock_file){.fd = fd, .info = *info, .is_read_only = is_read_only};
    text_copy(file->name, sizeof file->name, name);
    return file;
}

static void consider(const char *name, const struct stat *info, void *context)
{
    struct search *search = context;
    struct lock_files *files = search->files;
    if (!rights_trusts_file(&files->rights, info)) {
        if (info->st_size >= NOTE_FIRST_LINE)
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
    if (file && !file->is_read_only) {
        file->is_safe = is_safe;
        search->found_safe |= is_safe;
    }
}

bool lock_files_update(struct lock_files *files, struct journal *journal, struct failure *why)
{
    struct failure no_folder = {0};
    const enum folder folder = prepare_folder(&files->rights, &no_folder);
    struct search search = {files, journal, .folder_is_safe = folder == FOLDER_SAFE};
    for (size_t i = 0; i < files->count; i++)
        files->list[i].is_safe = false;
    files->cannot_make = (struct failure){0};
    lock_files_each(files->hash, consider, &search);
    if (search.failure.status)
        return fail_with(why, &search.failure);
    if (search.found_safe)
        return true;

    if (folder == FOLDER_MISSING) {
        files->cannot_make = no_folder;
        return true;
    }
    if (!make_file(files, folder == FOLDER_SAFE, &files->cannot_make))
        return true;
    if (folder == FOLDER_OUTSIDERS)
        journal_notice(journal,
                       LOCK_FOLDER " was not made by a user of this drive, so the lock is kept beside it");
    lock_files_each(files->hash, consider, &search);
    if (!search.found_safe) /* the file system keeps no owners or modes */
        fail_to_make(EPERM, &files->cannot_make);
    return !search.failure.status || fail_with(why, &search.failure);
}

void lock_files_close(struct lock_files *files)
{
    while (files->count > 0)
        close(files->list[--files->count].fd);
    free(files->list);
    files->list = NULL;
}

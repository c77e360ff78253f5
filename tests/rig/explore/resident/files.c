/* These make system calls themselves, since the shim would take them for tapepr's. */
#include <dirent.h>
#include <err.h>
#include <fcntl.h>
#include <poll.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/socket.h>
#include <sys/stat.h>
#include <sys/syscall.h>
#include <unistd.h>

#include "resident.h"

enum { FIRST_FD = STDERR_FILENO + 1 };

static int open_directly(const char *name, int flags)
{
    return (int)syscall(SYS_openat, AT_FDCWD, name, flags);
}

static void close_directly(int fd)
{
    syscall(SYS_close, fd);
}

/* ---- Contents. */

static bool read_content(int fd, struct files *files, struct content *content)
{
    const size_t room = sizeof files->bytes - files->bytes_used;
    const ssize_t length = pread(fd, files->bytes + files->bytes_used, room, 0);
    if (length < 0 || (size_t)length == room)
        return false;
    *content = (struct content){files->bytes_used, (size_t)length};
    files->bytes_used += content->length;
    return true;
}

/* The descriptor must be one that appends. */
static void write_content(int fd, const char *bytes, size_t length)
{
    if (ftruncate(fd, 0) != 0 || (length && write(fd, bytes, length) < 0))
        err(2, "cannot restore a file");
}

/* ---- The host's /run. */

/* Adds what is in the folder to the list. */
static bool list_folder(const char *folder, struct files *files)
{
    _Alignas(struct dirent64) char entries[4096];
    const int fd = open_directly(folder, O_RDONLY | O_DIRECTORY);
    const ssize_t length = getdents64(fd, entries, sizeof entries);
    close_directly(fd);
    for (ssize_t at = 0; at < length;) {
        const struct dirent64 *entry = (const void *)&entries[at];
        at += entry->d_reclen;
        if (strcmp(entry->d_name, ".") == 0 || strcmp(entry->d_name, "..") == 0)
            continue;
        if (files->file_count == COUNT_OF(files->in_run))
            return false;
        struct file *file = &files->in_run[files->file_count++];
        file->inode = entry->d_ino;
        file->is_folder = entry->d_type == DT_DIR;
        stpcpy(stpcpy(stpcpy(file->name, folder), "/"), entry->d_name);
    }
    return length >= 0;
}

/* A folder is listed before what is in it. */
static void list_run(struct files *files)
{
    char top[FILE_NAME_SIZE];
    snprintf(top, sizeof top, "%s/hosts/%s/run", getenv("RIG_WORLD"), getenv("RIG_HOST"));
    files->file_count = 0;
    bool listed = list_folder(top, files);
    for (size_t i = 0; i < files->file_count && listed; i++)
        listed = !files->in_run[i].is_folder || list_folder(files->in_run[i].name, files);
    if (!listed)
        errx(2, "cannot list all that is in %s", top);
}

static bool has_file(const struct files *files, const struct file *file)
{
    for (size_t i = 0; i < files->file_count; i++)
        if (files->in_run[i].inode == file->inode && strcmp(files->in_run[i].name, file->name) == 0)
            return true;
    return false;
}

static void remove_file(const struct file *file)
{
    if (syscall(SYS_unlinkat, AT_FDCWD, file->name, file->is_folder ? AT_REMOVEDIR : 0) != 0)
        err(2, "%s", file->name);
}

static bool save_run(struct files *files)
{
    bool saved = true;
    list_run(files);
    for (struct file *file = files->in_run; file < files->in_run + files->file_count && saved; file++) {
        if (file->is_folder)
            continue;
        const int fd = open_directly(file->name, O_RDONLY);
        saved = read_content(fd, files, &file->content);
        close_directly(fd);
    }
    return saved;
}

static bool restore_run(const struct files *files)
{
    struct files present;
    list_run(&present);
    for (size_t i = 0; i < files->file_count; i++)
        if (!has_file(&present, &files->in_run[i]))
            return false;
    for (size_t i = present.file_count; i-- > 0;)
        if (!has_file(files, &present.in_run[i]))
            remove_file(&present.in_run[i]);
    for (const struct file *file = files->in_run; file < files->in_run + files->file_count; file++) {
        if (file->is_folder)
            continue;
        const int fd = open_directly(file->name, O_WRONLY | O_APPEND);
        write_content(fd, files->bytes + file->content.start, file->content.length);
        close_directly(fd);
    }
    return true;
}

/* ---- Descriptors. */

/* Such as "lock:\t1: OFDLCK ADVISORY  WRITE -1 00:1b:337199 0 EOF". Only this kind is put back. */
static bool parse_lock(const char *line, struct byte_lock *lock)
{
    char type[8], first[24], last[24];
    if (sscanf(line, "lock: %*s OFDLCK ADVISORY %7s %*s %*s %23s %23s", type, first, last) != 3)
        return false;
    lock->type = strcmp(type, "WRITE") == 0 ? F_WRLCK : F_RDLCK;
    lock->start = strtol(first, NULL, 10);
    lock->length = strcmp(last, "EOF") == 0 ? 0 : strtol(last, NULL, 10) - lock->start + 1;
    return true;
}

static bool is_socket(const struct descriptor *descriptor)
{
    return strncmp(descriptor->name, "socket:", strlen("socket:")) == 0;
}

static bool save_descriptor(int number, struct descriptor *descriptor)
{
    char name[40], info[2048] = "";
    *descriptor = (struct descriptor){.number = number};
    snprintf(name, sizeof name, "/proc/self/fd/%d", number);
    syscall(SYS_readlinkat, AT_FDCWD, name, descriptor->name, sizeof descriptor->name - 1);
    snprintf(name, sizeof name, "/proc/self/fdinfo/%d", number);
    const int fd = open_directly(name, O_RDONLY);
    const char *flags = read(fd, info, sizeof info - 1) > 0 ? strstr(info, "flags:") : NULL;
    close_directly(fd);
    if (!flags || (descriptor->name[0] != '/' && !is_socket(descriptor)) ||
        strstr(descriptor->name, " (deleted)"))
        return false;
    descriptor->offset = strtol(info + strlen("pos:"), NULL, 10);
    descriptor->flags = (int)strtol(flags + strlen("flags:"), NULL, 8);
    for (const char *line = info; (line = strstr(line + 1, "lock:"));)
        if (descriptor->lock_count == COUNT_OF(descriptor->locks) ||
            !parse_lock(line, &descriptor->locks[descriptor->lock_count++]))
            return false;
    return true;
}

/* A descriptor and its copy show the same lock. Opened anew, each would shut the other out. */
static bool shares_write_lock(const struct files *files, const struct descriptor *last)
{
    for (const struct descriptor *other = files->descriptors; other < last; other++)
        if (last->lock_count && last->locks[0].type == F_WRLCK && strcmp(other->name, last->name) == 0)
            return true;
    return false;
}

static bool save_descriptors(struct files *files)
{
    struct pollfd all[LINE_FD - FIRST_FD];
    for (size_t i = 0; i < COUNT_OF(all); i++)
        all[i] = (struct pollfd){.fd = FIRST_FD + (int)i};
    poll(all, COUNT_OF(all), 0);
    files->descriptor_count = 0;
    for (size_t i = 0; i < COUNT_OF(all); i++) {
        if (all[i].revents & POLLNVAL)
            continue;
        if (files->descriptor_count == COUNT_OF(files->descriptors))
            return false;
        struct descriptor *descriptor = &files->descriptors[files->descriptor_count++];
        if (!save_descriptor(all[i].fd, descriptor) || shares_write_lock(files, descriptor))
            return false;
    }
    return true;
}

static void restore_descriptor(const struct descriptor *descriptor)
{
    const int number = descriptor->number;
    const int fd = is_socket(descriptor) ? (int)syscall(SYS_socket, AF_UNIX, SOCK_STREAM | SOCK_CLOEXEC, 0)
                                         : open_directly(descriptor->name, descriptor->flags);
    bool restored = fd == number || dup3(fd, number, descriptor->flags & O_CLOEXEC) == number;
    if (fd != number)
        close_directly(fd);
    if (descriptor->offset)
        lseek(number, descriptor->offset, SEEK_SET);
    for (size_t i = 0; i < descriptor->lock_count && restored; i++) {
        const struct byte_lock *kept = &descriptor->locks[i];
        const struct flock lock = {.l_type = kept->type, .l_start = kept->start, .l_len = kept->length};
        restored = syscall(SYS_fcntl, number, F_OFD_SETLK, &lock) == 0;
    }
    if (!restored)
        err(2, "cannot open %s again", descriptor->name);
}

/* ---- All of it. */

void files_close(void)
{
    syscall(SYS_close_range, FIRST_FD, LINE_FD - 1, 0);
}

bool files_save(struct files *files)
{
    files->bytes_used = 0;
    return save_descriptors(files) && save_run(files) &&
           read_content(STDOUT_FILENO, files, &files->outputs[0]) &&
           read_content(STDERR_FILENO, files, &files->outputs[1]);
}

bool files_restore(const struct files *files)
{
    files_close();
    if (!restore_run(files))
        return false;
    for (size_t i = 0; i < files->descriptor_count; i++)
        restore_descriptor(&files->descriptors[i]);
    for (int i = 0; i < 2; i++)
        write_content(STDOUT_FILENO + i, files->bytes + files->outputs[i].start, files->outputs[i].length);
    return true;
}

void files_reset(bool keeps_files)
{
    files_close();
    write_content(STDOUT_FILENO, "", 0);
    write_content(STDERR_FILENO, "", 0);
    if (keeps_files)
        return;
    struct files present;
    list_run(&present);
    for (size_t i = present.file_count; i-- > 0;)
        if (strstr(present.in_run[i].name, "/run/lock/"))
            remove_file(&present.in_run[i]);
}

/* The inside of resident.so, which is preloaded before the shim. line.h says what it is for. */
#ifndef RESIDENT_RESIDENT_H
#define RESIDENT_RESIDENT_H

#include <dlfcn.h>
#include <limits.h>
#include <stddef.h>
#include <sys/types.h>
#include <sys/uio.h>

#include "line.h"

/* Our `function` takes the place of the C library's `name`. */
#define REPLACE(name, function)                                \
    extern __typeof__(function) replaced_##name __asm__(#name) \
        __attribute__((alias(#function), visibility("default")))

/* Declares `next`, the function that this one has replaced. */
#define FIND_NEXT(name)            \
    static __typeof__(name) *next; \
    next = next ? next : (__typeof__(next))dlsym(RTLD_NEXT, #name)

#define COUNT_OF(array) (sizeof(array) / sizeof *(array))

/* main.c: false before main, and in a child of tapepr. */
extern bool is_resident;

/*
 * threads.c: tapepr's threads take turns on the one real thread, which serves the explorer in between. The
 * clock moves on only when all of them wait, and then at once.
 */
enum { MAX_THREADS = 128 };

void threads_prepare(void);
void threads_start(void *(*first)(void *), unsigned seed);
/* Lets them run until one yields, or abandons them all. The next call goes on with the one that yielded. */
void threads_run(void);
void threads_yield(void);
_Noreturn void threads_abandon(void);
void threads_wait_for_ever(void);
void threads_signal(int number);
bool threads_were_signalled(void);
uint64_t threads_milliseconds(void);
/* The part of each stack that is in use. Returns how many there are. */
size_t threads_stacks(struct iovec in_use[MAX_THREADS]);

/* files.c: what the kernel keeps for tapepr, which is its descriptors, its output and its host's /run. */
enum { FILE_NAME_SIZE = 256 };

struct files {
    struct descriptor {
        int number, flags;
        off_t offset;
        char name[FILE_NAME_SIZE];
        struct byte_lock {
            short type;
            off_t start, length;
        } locks[8];
        size_t lock_count;
    } descriptors[8];
    struct file {
        char name[FILE_NAME_SIZE];
        ino_t inode;
        bool is_folder;
        struct content {
            size_t start, length; /* in `bytes` */
        } content;
    } in_run[16];
    size_t descriptor_count, file_count, bytes_used;
    struct content outputs[2];
    char bytes[8192];
};

/* False if there is something that could not be made again, such as a pipe. A socket comes back with no peer.
 */
bool files_save(struct files *files);
/* False if a file has been removed since: tapepr knows its lock by the inode. */
bool files_restore(const struct files *files);
/* As at the start of a process, but that `keeps_files` leaves /run/lock as it is. */
void files_reset(bool keeps_files);
void files_close(void);

/* checkpoint.c: all that, and all memory but for the stack of the real thread. */
void checkpoint_beginning(void);
void checkpoint_return_to_beginning(void);
bool checkpoint_can_go_back(void);
/*
 * A child cannot be saved. But once the job has ended, the only one is the lock's keeper, which waits at a
 * socket to be dismissed. After a restore, tapepr finds that it has gone by itself.
 */
bool checkpoint_save(unsigned slot, bool job_has_ended);
bool checkpoint_restore(unsigned slot);

#endif

#include <err.h>
#include <malloc.h>
#include <signal.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/syscall.h>
#include <sys/wait.h>
#include <unistd.h>

#include "resident.h"

enum { MAX_SEGMENTS = 48, HEAP_SIZE = 16 << 20, SLOT_SIZE = 64 << 20, BEGINNING = CHECKPOINTS };

/* The data of the program and its libraries, this one too. */
static struct iovec segments[MAX_SEGMENTS];
static size_t segment_count;
static char *heap_start, *heap_end;

/* In the store, the contents of its regions follow. */
struct checkpoint {
    struct files files;
    struct iovec regions[MAX_SEGMENTS + 1 + MAX_THREADS];
    size_t region_count;
};

/*
 * The kernel's part in malloc cannot be taken back. So the heap grows once and for all, and malloc neither
 * shrinks it nor maps memory elsewhere.
 */
static void fix_heap(void)
{
    mallopt(M_MMAP_MAX, 0);
    mallopt(M_TRIM_THRESHOLD, INT_MAX);
    void *volatile room = malloc(HEAP_SIZE);
    free(room);
    heap_end = sbrk(0);
}

static void find_segments(void)
{
    FILE *maps = fopen("/proc/self/maps", "re");
    if (!maps)
        err(2, "/proc/self/maps");
    for (char line[PATH_MAX + 128]; fgets(line, sizeof line, maps);) {
        void *start, *end;
        char access[5];
        if (sscanf(line, "%p-%p %4s", &start, &end, access) != 3 || strcmp(access, "rw-p") != 0 ||
            strstr(line, "[stack]"))
            continue;
        if (strstr(line, "[heap]"))
            heap_start = start;
        else if (segment_count < MAX_SEGMENTS)
            segments[segment_count++] = (struct iovec){start, (size_t)((char *)end - (char *)start)};
        else
            errx(2, "tapepr has too many segments");
    }
    fclose(maps);
}

/* What lies beyond the header of the heap's last free chunk is nobody's. */
static struct iovec heap_in_use(void)
{
    enum { CHUNK_HEADER = 32 };
    return (struct iovec){heap_start, (size_t)(heap_end - heap_start) - mallinfo2().keepcost + CHUNK_HEADER};
}

static void write_slot(unsigned slot, struct checkpoint *checkpoint)
{
    const off_t place = (off_t)slot * SLOT_SIZE;
    memcpy(checkpoint->regions, segments, sizeof segments);
    checkpoint->regions[segment_count] = heap_in_use();
    checkpoint->region_count = segment_count + 1 + threads_stacks(&checkpoint->regions[segment_count + 1]);
    if (pwrite(STORE_FD, checkpoint, sizeof *checkpoint, place) < 0 ||
        pwritev(STORE_FD, checkpoint->regions, (int)checkpoint->region_count,
                place + (off_t)sizeof *checkpoint) < 0)
        err(2, "cannot write a checkpoint");
}

static void read_header(unsigned slot, struct checkpoint *checkpoint)
{
    if (pread(STORE_FD, checkpoint, sizeof *checkpoint, (off_t)slot * SLOT_SIZE) != sizeof *checkpoint)
        err(2, "cannot read a checkpoint");
}

/* A signal that is still pending belongs to the run that is given up. */
static void read_memory(unsigned slot, const struct checkpoint *checkpoint)
{
    const uint64_t all_signals = UINT64_MAX;
    while (syscall(SYS_rt_sigtimedwait, &all_signals, NULL, &(struct timespec){0}, sizeof all_signals) > 0)
        continue;
    if (preadv(STORE_FD, checkpoint->regions, (int)checkpoint->region_count,
               (off_t)slot * SLOT_SIZE + (off_t)sizeof *checkpoint) < 0)
        err(2, "cannot read a checkpoint");
}

void checkpoint_beginning(void)
{
    fix_heap();
    find_segments();
    write_slot(BEGINNING, &(struct checkpoint){0});
}

void checkpoint_return_to_beginning(void)
{
    struct checkpoint checkpoint;
    read_header(BEGINNING, &checkpoint);
    read_memory(BEGINNING, &checkpoint);
}

static bool has_child(void)
{
    siginfo_t child;
    return waitid(P_ALL, 0, &child, WEXITED | WNOHANG | WNOWAIT) == 0;
}

bool checkpoint_can_go_back(void)
{
    return !has_child() && sbrk(0) == heap_end;
}

bool checkpoint_save(unsigned slot, bool job_has_ended)
{
    struct checkpoint checkpoint;
    if ((has_child() && !job_has_ended) || sbrk(0) != heap_end || !files_save(&checkpoint.files))
        return false;
    write_slot(slot, &checkpoint);
    return true;
}

bool checkpoint_restore(unsigned slot)
{
    struct checkpoint checkpoint;
    read_header(slot, &checkpoint);
    if (!files_restore(&checkpoint.files))
        return false;
    read_memory(slot, &checkpoint);
    return true;
}

#include "filter.h"

#include <dlfcn.h>
#include <errno.h>
#include <pthread.h>
#include <stdarg.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/ioctl.h>
#include <unistd.h>

enum { HISTORY = 4096 };
static char history[HISTORY][33];
static unsigned count;
static pthread_mutex_t mutex = PTHREAD_MUTEX_INITIALIZER;

/* The C library's, or that of a library which is preloaded after this one. */
static int next_ioctl(int fd, unsigned long request, void *argument)
{
    int (*const next)(int, unsigned long, ...) = dlsym(RTLD_NEXT, "ioctl");
    return next(fd, request, argument);
}

int filter_pass(const struct sent *sent)
{
    return next_ioctl(sent->fd, SG_IO, sent->io);
}

int filter_status(const struct sent *sent, uint8_t status)
{
    sg_io_hdr_t *io = sent->io;
    io->status = status;
    io->masked_status = status >> 1;
    io->host_status = io->driver_status = io->sb_len_wr = 0;
    io->resid = status ? (int)io->dxfer_len : 0;
    return 0;
}

int filter_sense(const struct sent *sent, uint8_t key, uint8_t asc, uint8_t ascq)
{
    const uint8_t sense[18] = {0x70, 0, key, [7] = 10, [12] = asc, ascq};
    filter_status(sent, 0x02);
    memcpy(sent->io->sbp, sense, sizeof sense);
    sent->io->sb_len_wr = sizeof sense;
    sent->io->driver_status = 0x08;
    return 0;
}

/* As sg does, it gives back the whole buffer, with zeros after the reply. */
int filter_reply(const struct sent *sent, const uint8_t *bytes, size_t length)
{
    sg_io_hdr_t *io = sent->io;
    length = length < io->dxfer_len ? length : io->dxfer_len;
    filter_status(sent, 0);
    memset(io->dxferp, 0, io->dxfer_len);
    memcpy(io->dxferp, bytes, length);
    io->resid = (int)(io->dxfer_len - length);
    return 0;
}

bool filter_is_time(const struct sent *sent, const char *when)
{
    const size_t digits = strspn(when, "0123456789abcdef");
    char *rest = (char *)when + digits;
    const unsigned long wanted = *rest == '#' ? strtoul(rest + 1, &rest, 10) : 1;
    if (strncmp(sent->cdb, when, digits) != 0)
        return false;
    unsigned long seen = 0;
    for (unsigned i = 0; i < sent->number && i < HISTORY; i++)
        seen += strncmp(history[i], when, digits) == 0;
    return *rest == '+' ? seen >= wanted : seen == wanted;
}

static void write_log(const char *node, const char *what, const sg_io_hdr_t *io)
{
    const char *name = getenv("FILTER_LOG");
    FILE *log = name ? fopen(name, "ae") : NULL;
    if (!log)
        return;
    fprintf(log, "%s %s %u ", node, what, io ? io->timeout : 0);
    for (unsigned i = 0; io && io->dxfer_direction == SG_DXFER_TO_DEV && i < io->dxfer_len; i++)
        fprintf(log, "%02x", ((const uint8_t *)io->dxferp)[i]);
    fputc('\n', log);
    fclose(log);
}

static void distort(sg_io_hdr_t *io)
{
    const char *resid = getenv("FILTER_RESID");
    if (resid && io->dxfer_direction == SG_DXFER_FROM_DEV)
        io->resid = (int)strtol(resid, NULL, 0);
    if (getenv("FILTER_SENSE") && io->sb_len_wr >= 14 && (io->sbp[0] & 0x7e) == 0x70) {
        const uint8_t sense[8] = {0x72 | (io->sbp[0] & 0x01), io->sbp[2] & 0x0f, io->sbp[12], io->sbp[13]};
        memset(io->sbp, 0, io->sb_len_wr);
        memcpy(io->sbp, sense, sizeof sense);
        io->sb_len_wr = sizeof sense;
    }
}

static int filter(int fd, const char *node, sg_io_hdr_t *io)
{
    struct sent sent = {.fd = fd, .node = node, .io = io};
    for (size_t i = 0; i < io->cmd_len && i < 16; i++)
        snprintf(sent.cdb + 2 * i, 3, "%02x", io->cmdp[i]);
    const char *only = getenv("FILTER_NODE"), *run = getenv("FILTER_RUN");
    const bool chosen = !only || strcmp(only, node) == 0;
    pthread_mutex_lock(&mutex);
    write_log(node, sent.cdb, io);
    if (chosen && count < HISTORY)
        memcpy(history[count], sent.cdb, sizeof sent.cdb);
    sent.number = count += chosen;
    pthread_mutex_unlock(&mutex);
    if (!chosen)
        return filter_pass(&sent);

    if (run && filter_is_time(&sent, run) && system(strchr(run, ':') + 1) != 0) // NOLINT(cert-env33-c)
        abort();
    const int result = filter_with_faults(&sent);
    if (result == 0)
        distort(io);
    return result;
}

int ioctl(int fd, unsigned long request, ...)
{
    va_list values;
    va_start(values, request);
    void *argument = va_arg(values, void *);
    va_end(values);
    const char *program = getenv("FILTER_PROGRAM");
    if ((request != SG_IO && request != SG_SCSI_RESET) ||
        strcmp(program_invocation_short_name, program ? program : "tapepr") != 0)
        return next_ioctl(fd, request, argument);

    char link[32], node[64] = "";
    snprintf(link, sizeof link, "/proc/self/fd/%d", fd);
    if (readlink(link, node, sizeof node - 1) < 0)
        return -1;
    if (request == SG_IO)
        return filter(fd, node, argument);
    snprintf(link, sizeof link, "reset-%x", *(const unsigned *)argument);
    write_log(node, link, NULL);
    return next_ioctl(fd, request, argument);
}

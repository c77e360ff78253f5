/* What sg and st do when a node is opened, and with an ioctl. */
#include <errno.h>
#include <fcntl.h>
#include <scsi/sg.h>
#include <stdarg.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/mtio.h>
#include <sys/socket.h>
#include <sys/syscall.h>
#include <sys/sysmacros.h>
#include <sys/un.h>
#include <unistd.h>

#include "shim.h"

enum { NOT_READY = 2, UNIT_ATTENTION = 6, DRIVER_SENSE = 0x08, SG_VERSION = 30536 };

static int fail(int error)
{
    errno = error;
    return -1;
}

bool node_find(mode_t mode, dev_t device, ino_t inode, struct node *node)
{
    if (!S_ISREG(mode) || !(mode & S_ISVTX))
        return false;
    char link[PATH_MAX], fields[64] = "", *rest = fields;
    snprintf(link, sizeof link, "%s/nodes/%ju-%ju", tree_world(), (uintmax_t)device, (uintmax_t)inode);
    if (syscall(SYS_readlinkat, AT_FDCWD, link, fields, sizeof fields - 1) < 0)
        return false;
    node->kind = (enum rig_node_kind)strtoul(rest, &rest, 10);
    node->type = node->kind == RIG_DISK ? S_IFBLK : S_IFCHR;
    const unsigned driver = (unsigned)strtoul(rest, &rest, 10);
    node->number = makedev(driver, (unsigned)strtoul(rest, &rest, 10));
    node->path = (uint32_t)strtoul(rest, &rest, 10);
    return true;
}

/* These return 0 or an errno. A listener that has ended looks like a device that has gone. */
static int send_all(int connection, const void *bytes, size_t length)
{
    return length == 0 || send(connection, bytes, length, MSG_NOSIGNAL) == (ssize_t)length ? 0 : ENODEV;
}

static int receive_all(int connection, void *bytes, size_t length)
{
    const ssize_t count = length ? recv(connection, bytes, length, MSG_WAITALL) : 0;
    if (count == (ssize_t)length)
        return 0;
    return count < 0 && errno == EINTR ? EINTR : ENODEV;
}

static int converse(int connection, const struct rig_request *request, void *data, struct rig_answer *answer)
{
    struct sockaddr_un address = {.sun_family = AF_UNIX};
    snprintf(address.sun_path, sizeof address.sun_path, "%s/socket", tree_world());
    if (connect(connection, (const struct sockaddr *)&address, sizeof address) != 0 ||
        send_all(connection, request, sizeof *request) ||
        send_all(connection, data, request->data_out_length))
        return ENODEV;
    const int error = receive_all(connection, answer, sizeof *answer);
    if (error)
        return error;
    return answer->error ? answer->error : receive_all(connection, data, answer->data_in_length);
}

static int ask(const struct node *node, struct rig_request request, void *data, struct rig_answer *answer)
{
    request.node = node->kind;
    request.path = node->path;
    snprintf(request.host, sizeof request.host, "%s", tree_host());
    *answer = (struct rig_answer){0};
    const int connection = socket(AF_UNIX, SOCK_STREAM | SOCK_CLOEXEC, 0);
    if (connection < 0)
        return errno;
    const int error = converse(connection, &request, data, answer);
    close(connection);
    return error;
}

/* Each of st's commands shows in its statistics, if the program is on the host that has the path. */
static int ask_as_st(const struct node *node, struct rig_request request, void *data,
                     struct rig_answer *answer)
{
    char name[96], digits[24] = "";
    snprintf(name, sizeof name, "/sys/dev/char/%u:%u/device/tape/stats/io_ns", major(node->number),
             minor(node->number));
    const int fd = open(name, O_RDWR | O_CLOEXEC);
    if (fd >= 0) {
        if (read(fd, digits, sizeof digits - 1) > 0 && lseek(fd, 0, SEEK_SET) == 0)
            dprintf(fd, "%llu\n", strtoull(digits, NULL, 10) + 1);
        close(fd);
    }
    request.operation = RIG_COMMAND;
    request.by_kernel = true;
    request.cdb_length = 6;
    return ask(node, request, data, answer);
}

/* st asks until the unit attentions are over. With O_NONBLOCK it lets a drive that is not ready be opened. */
static int check_tape(const struct node *node, int flags)
{
    enum { MAX_ATTENTIONS = 10, NO_MEDIUM = 0x3a };
    for (int attentions = 0; attentions <= MAX_ATTENTIONS; attentions++) {
        struct rig_answer answer;
        const int error = ask_as_st(node, (struct rig_request){0}, NULL, &answer);
        if (error || (!answer.status && !answer.host_status))
            return error;
        const int key = answer.sense[2] & 0x0f;
        if (key == NOT_READY && (flags & O_NONBLOCK))
            return 0;
        if (key != UNIT_ATTENTION)
            return key == NOT_READY && answer.sense[12] == NO_MEDIUM ? ENOMEDIUM : EIO;
    }
    return EIO;
}

static bool is_tape(const struct node *node)
{
    return node->kind == RIG_TAPE || node->kind == RIG_REWINDING_TAPE;
}

/* Unlike sg, this does not wait for an exclusive user to leave, even without O_NONBLOCK. */
static int admit(const struct node *node, int fd, int flags)
{
    if (node->kind == RIG_SG && (flags & O_EXCL) && (flags & O_ACCMODE) == O_RDONLY)
        return EPERM;
    struct rig_answer answer;
    const int error = ask(node, (struct rig_request){.operation = RIG_OPEN, .flags = flags}, NULL, &answer);
    if (error)
        return error;
    if (node->kind == RIG_DISK && !(flags & O_EXCL))
        return 0; /* a claim on a disk shuts out only other claims */
    const struct flock lock = {.l_type = is_tape(node) || (flags & O_EXCL) ? F_WRLCK : F_RDLCK,
                               .l_start = RIG_OPEN_BYTE,
                               .l_len = 1};
    if (fcntl(fd, F_OFD_SETLK, &lock) != 0)
        return EBUSY;
    return is_tape(node) ? check_tape(node, flags) : 0;
}

int node_open(const struct node *node, int folder, const char *file, int flags)
{
    /* Always for writing, which the write lock needs. */
    const int fd = (int)syscall(SYS_openat, folder, file, O_RDWR | (flags & (O_CLOEXEC | O_NONBLOCK)));
    if (fd < 0)
        return -1;
    const int error = admit(node, fd, flags);
    if (!error)
        return fd;
    close(fd);
    return fail(error);
}

static int pass_through(const struct node *node, sg_io_hdr_t *io)
{
    struct rig_request request = {.operation = RIG_COMMAND, .cdb_length = io->cmd_len};
    if (io->interface_id != 'S')
        return fail(ENOSYS);
    if (io->cmd_len < 6 || io->cmd_len > sizeof request.cdb)
        return fail(EMSGSIZE);
    if (io->dxfer_len > RIG_MAX_DATA || io->iovec_count)
        return fail(EINVAL);
    memcpy(request.cdb, io->cmdp, io->cmd_len);
    if (io->dxfer_direction == SG_DXFER_TO_DEV)
        request.data_out_length = io->dxfer_len;
    else if (io->dxfer_direction != SG_DXFER_NONE)
        request.data_in_size = io->dxfer_len;

    struct rig_answer answer;
    const int error = ask(node, request, io->dxferp, &answer);
    if (error)
        return fail(error);
    io->resid = (int)(request.data_in_size - answer.data_in_length);
    if (io->resid > 0) /* sg copies its whole buffer back */
        memset((uint8_t *)io->dxferp + answer.data_in_length, 0, (size_t)io->resid);
    io->sb_len_wr = answer.sense_length < io->mx_sb_len ? answer.sense_length : io->mx_sb_len;
    if (io->sb_len_wr)
        memcpy(io->sbp, answer.sense, io->sb_len_wr);
    io->status = answer.status;
    io->masked_status = answer.status >> 1;
    io->host_status = answer.host_status;
    io->driver_status = answer.sense_length ? DRIVER_SENSE : 0;
    io->info = answer.status || answer.host_status ? SG_INFO_CHECK : SG_INFO_OK;
    io->msg_status = 0;
    io->duration = 0;
    return 0;
}

static int reset(const struct node *node, int kind)
{
    struct rig_answer answer;
    const int error = ask(node, (struct rig_request){.operation = RIG_RESET, .flags = kind}, NULL, &answer);
    return error ? fail(error) : 0;
}

/* This st keeps no state: it sends the command, and its status is all zeros. */
static int operate_tape(const struct node *node, const struct mtop *operation)
{
    enum { REWIND = 0x01, SPACE = 0x11, MODE_SELECT = 0x15 };
    const uint8_t count[3] = {(uint8_t)(operation->mt_count >> 16), (uint8_t)(operation->mt_count >> 8),
                              (uint8_t)operation->mt_count};
    uint8_t list[12] = {[3] = 8};
    struct rig_request request = {.cdb = {MODE_SELECT, 0x10, [4] = sizeof list},
                                  .data_out_length = sizeof list};
    if (operation->mt_op == MTREW)
        request = (struct rig_request){.cdb = {REWIND}};
    else if (operation->mt_op == MTFSR)
        request = (struct rig_request){.cdb = {SPACE, 0, count[0], count[1], count[2]}};
    else if (operation->mt_op == MTSETBLK)
        memcpy(list + 9, count, sizeof count);
    else if (operation->mt_op == MTSETDENSITY)
        list[4] = count[2];
    else
        return fail(ENOSYS);
    struct rig_answer answer;
    const int error = ask_as_st(node, request, list, &answer);
    return error || answer.status || answer.host_status ? fail(error ? error : EIO) : 0;
}

static int shim_ioctl(int fd, unsigned long request, ...)
{
    va_list values;
    va_start(values, request);
    void *argument = va_arg(values, void *);
    va_end(values);

    struct stat info;
    struct node node;
    if (syscall(SYS_fstat, fd, &info) != 0)
        return -1;
    if (!node_find(info.st_mode, info.st_dev, info.st_ino, &node)) {
        const bool scsi = request == SG_IO || request == SG_SCSI_RESET;
        return scsi ? fail(ENOTTY) : (int)syscall(SYS_ioctl, fd, request, argument);
    }
    if (is_tape(&node) && request == MTIOCTOP)
        return operate_tape(&node, argument);
    if (is_tape(&node) && request == MTIOCGET) {
        *(struct mtget *)argument = (struct mtget){0};
        return 0;
    }
    switch (request) {
    case SG_IO:
        return pass_through(&node, argument);
    case SG_SCSI_RESET:
        return reset(&node, *(const int *)argument);
    case SG_GET_VERSION_NUM:
        *(int *)argument = SG_VERSION;
        return 0;
    default:
        return fail(ENOTTY);
    }
}
REPLACE(ioctl, shim_ioctl);

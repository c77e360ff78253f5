/* What happened to one drive: notices as they come, and the failure that ended the work. */
#ifndef TAPEPR_BASE_JOURNAL_H
#define TAPEPR_BASE_JOURNAL_H

#include "base/text.h"

/* The exit statuses, which are those of sg3_utils.  */
enum status {
    STATUS_OK = 0,
    STATUS_USAGE = 1,
    STATUS_NOT_READY = 2,
    STATUS_HARDWARE = 3,
    STATUS_ILLEGAL = 5,
    STATUS_ATTENTION = 6,
    STATUS_PROTECTED = 7,
    STATUS_UNSUPPORTED = 9,
    STATUS_COPY_ABORTED = 10,
    STATUS_ABORTED = 11,
    STATUS_NO_DEVICE = 15,
    STATUS_CONFLICT = 24,
    STATUS_BUSY = 26,
    STATUS_TASK_SET_FULL = 27,
    STATUS_ACA_ACTIVE = 28,
    STATUS_TASK_ABORTED = 29,
    STATUS_TIMEOUT = 33,
    STATUS_TRANSPORT = 35,
    STATUS_NO = 36,
    STATUS_IN_USE = 66, /* 50 + EBUSY */
    STATUS_MALFORMED = 97,
    STATUS_OTHER_SENSE = 98,
    STATUS_NO_EFFECT = 99,
    STATUS_CANNOT_RUN = 126,
    STATUS_NOT_FOUND = 127,
    STATUS_SIGNAL = 128, /* plus its number */
};

int status_of_errno(int error);

struct sense {
    bool valid;
    uint8_t key, asc, ascq;
};

struct failure {
    int status;
    struct sense sense;
    struct text message;
};

/*
 * A function that takes `struct failure *why` returns false when it fails, with the cause in `why`. A caller
 * that has another way to try passes a failure of its own. The first cause stands, so that cleaning up cannot
 * hide it. These four return false too.
 */
PRINTF_LIKE(3, 4) bool fail(struct failure *why, int status, const char *format, ...);
bool fail_no_memory(struct failure *why);
bool fail_with(struct failure *why, const struct failure *cause);

/* One more line for the failure that stands. */
PRINTF_LIKE(2, 3) bool failure_add(struct failure *why, const char *format, ...);

struct text failure_first_line(const struct failure *failure);

struct lines {
    char **list;
    size_t count;
};

/* Keeps a clean copy. Without the memory for it, the line is dropped. */
void lines_add(struct lines *lines, const char *line);
PRINTF_LIKE(2, 3) void lines_format(struct lines *lines, const char *format, ...);
void lines_free(struct lines *lines);

/* The unit attentions that say why a reservation may have ended. */
struct attentions {
    bool powered_on; /* 29/01 */
    bool reset;      /* any other 29h; a drive need not tell a power failure from a reset */
    bool cleared;    /* 2A/03 */
    bool preempted;  /* 2A/05 */
};

struct journal {
    char subject[256]; /* what messages start with; empty for the command as a whole */
    struct lines notices;
    struct failure failure;
    struct attentions attentions;
    bool disturbed;        /* a reset or a medium change was reported */
    bool has_deferred;     /* so was a deferred error: that of an earlier command */
    struct sense deferred; /* of the first */
};

void journal_set_subject(struct journal *journal, const char *subject);

/* One line on standard error, not kept. */
PRINTF_LIKE(2, 3) void journal_print(const struct journal *journal, const char *format, ...);

/* On standard error and in the notices; the same words only once. */
PRINTF_LIKE(2, 3) void journal_notice(struct journal *journal, const char *format, ...);

/* The same for an event, which is told each time that it happens. */
void journal_event(struct journal *journal, const char *message);

PRINTF_LIKE(2, 3) void journal_syslog(const struct journal *journal, const char *format, ...);

#endif

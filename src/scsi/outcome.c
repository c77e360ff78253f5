#include "scsi/outcome.h"

#include <ctype.h>
#include <errno.h>
#include <scsi/sg_lib.h>
#include <scsi/sg_unaligned.h>
#include <string.h>
#include <sys/param.h>

#include "base/number.h"

enum { HOST_TIME_OUT = 0x03, HOST_NEXUS_FAILURE = 0x11 };

/* Not sg_get_sense_cmd_spec_fld, which reads the field even where the sense ends before it. */
static bool find_segment(const uint8_t *bytes, size_t length, bool descriptors, uint16_t *segment)
{
    enum { HEADER = 8, COMMAND_SPECIFIC = 0x01, SEGMENT_AT = 10 };
    const size_t end = length < HEADER ? 0 : MIN(length, HEADER + (size_t)bytes[7]);
    size_t at = descriptors ? HEADER : 0;
    while (descriptors && at + 2 <= end && (bytes[at] != COMMAND_SPECIFIC || bytes[at + 1] < SEGMENT_AT))
        at += 2 + (size_t)bytes[at + 1];
    if (at + SEGMENT_AT + 2 > end)
        return false;
    *segment = sg_get_unaligned_be16(bytes + at + SEGMENT_AT);
    return true;
}

static void decode_sense(const uint8_t *bytes, size_t length, struct outcome *outcome)
{
    struct sg_scsi_sense_hdr header;
    if (length == 0 || !sg_scsi_normalize_sense(bytes, (int)length, &header))
        return;
    outcome->kind = OUTCOME_SENSE;
    outcome->sense = (struct sense){true, header.sense_key, header.asc, header.ascq};
    outcome->deferred = header.response_code & 0x01;

    if (header.sense_key == SPC_SK_COPY_ABORTED)
        outcome->has_segment = find_segment(bytes, length, header.response_code >= 0x72, &outcome->segment);
    if (header.sense_key == SPC_SK_RECOVERED_ERROR && !outcome->deferred)
        outcome->kind = OUTCOME_GOOD;
}

struct outcome outcome_decode(int status, int host_status, bool driver_error, bool driver_timeout,
                              const uint8_t *sense, size_t sense_length)
{
    /* Linux 4.13 to 4.19 report a conflict as a nexus failure, with or without its status. */
    if (status == SAM_STAT_RESERVATION_CONFLICT ||
        (host_status == HOST_NEXUS_FAILURE && status == SAM_STAT_GOOD))
        return (struct outcome){.kind = OUTCOME_CONFLICT};
    if (host_status == HOST_TIME_OUT || driver_timeout)
        return (struct outcome){.kind = OUTCOME_TIMEOUT};

    struct outcome outcome = {.kind = status == SAM_STAT_GOOD ? OUTCOME_GOOD : OUTCOME_STATUS,
                              .code = status};
    if (status == SAM_STAT_CHECK_CONDITION || status == SAM_STAT_GOOD)
        decode_sense(sense, sense_length, &outcome);
    if (status == SAM_STAT_GOOD && outcome.sense.key == SPC_SK_NO_SENSE)
        outcome.kind = OUTCOME_GOOD;
    /* The device's own refusal says more than the host status that some kernels add to it. */
    if ((host_status || driver_error) && outcome.kind != OUTCOME_SENSE)
        return (struct outcome){.kind = OUTCOME_TRANSPORT, .code = host_status};
    return outcome;
}

bool outcome_has_sense(const struct outcome *outcome, uint8_t key, uint8_t asc, uint8_t ascq)
{
    const struct sense *sense = &outcome->sense;
    return outcome->kind == OUTCOME_SENSE && !outcome->deferred && sense->key == key && sense->asc == asc &&
           sense->ascq == ascq;
}

bool outcome_is_attention(const struct outcome *outcome)
{
    return outcome->kind == OUTCOME_SENSE && outcome->sense.key == SPC_SK_UNIT_ATTENTION;
}

bool outcome_is_unknown_opcode(const struct outcome *outcome)
{
    return outcome_has_sense(outcome, SPC_SK_ILLEGAL_REQUEST, 0x20, 0x00);
}

bool outcome_is_invalid_field(const struct outcome *outcome)
{
    return outcome_is_unsupported(outcome) && !outcome_is_unknown_opcode(outcome);
}

bool outcome_is_unsupported(const struct outcome *outcome)
{
    return outcome_is_unknown_opcode(outcome) ||
           outcome_has_sense(outcome, SPC_SK_ILLEGAL_REQUEST, 0x24, 0x00);
}

bool outcome_is_refusal(const struct outcome *outcome)
{
    return outcome->kind == OUTCOME_CONFLICT || outcome_has_sense(outcome, SPC_SK_NOT_READY, 0x08, 0x00);
}

bool outcome_is_invalid_release(const struct outcome *outcome)
{
    return outcome_has_sense(outcome, SPC_SK_ILLEGAL_REQUEST, 0x26, 0x04);
}

bool outcome_is_remapping(const struct outcome *outcome)
{
    return outcome_has_sense(outcome, SPC_SK_UNIT_ATTENTION, 0x3f, 0x0e) ||
           outcome_has_sense(outcome, SPC_SK_UNIT_ATTENTION, 0x3f, 0x03);
}

bool outcome_is_drive_error(const struct outcome *outcome)
{
    enum { INCOMPATIBLE_MEDIUM = 0x30 };
    const struct sense *sense = &outcome->sense;
    return outcome->kind == OUTCOME_SENSE && !outcome->deferred &&
           (sense->key == SPC_SK_HARDWARE_ERROR ||
            (sense->key == SPC_SK_MEDIUM_ERROR && sense->asc != INCOMPATIBLE_MEDIUM));
}

bool outcome_is_unsure(const struct outcome *outcome)
{
    const int status = outcome_status(outcome);
    return outcome_is_unanswered(outcome) || (outcome->kind != OUTCOME_NOT_SENT && !outcome->deferred &&
                                              (status == STATUS_ABORTED || status == STATUS_TASK_ABORTED));
}

bool outcome_may_have_run(const struct outcome *outcome)
{
    return outcome->kind == OUTCOME_GOOD || outcome_is_unsure(outcome);
}

bool outcome_is_unanswered(const struct outcome *outcome)
{
    return outcome->kind >= OUTCOME_TIMEOUT;
}

struct text sense_text(const struct sense *sense)
{
    char key[64], code[160];
    sg_get_sense_key_str(sense->key, sizeof key, key);
    sg_get_asc_ascq_str(sense->asc, sense->ascq, sizeof code, code);
    char *words = code + (text_after(code, "Additional sense: ") ? strlen("Additional sense: ") : 0);
    if (words[0] && islower((uint8_t)words[1]))
        words[0] = (char)tolower((uint8_t)words[0]);
    return text_format("%s (%s, %X/%02X/%02X)", words, text_lower(key).s, sense->key, sense->asc,
                       sense->ascq);
}

static bool device_is_gone(const struct outcome *outcome)
{
    return outcome->code == ENODEV || outcome->code == ENXIO;
}

static struct text cause_text(const struct outcome *outcome)
{
    char name[64];
    switch (outcome->kind) {
    case OUTCOME_GOOD:
        return text_format("GOOD");
    case OUTCOME_CONFLICT:
        return text_format("reservation conflict");
    case OUTCOME_SENSE:
        return text_format("%s%s", outcome->deferred ? "an earlier command failed: " : "",
                           sense_text(&outcome->sense).s);
    case OUTCOME_STATUS:
        sg_get_scsi_status_str(outcome->code, sizeof name, name);
        return text_format("the device answers \"%s\"", text_lower(name).s);
    case OUTCOME_NOT_SENT:
        if (outcome->code > STATUS_SIGNAL)
            return text_format("not sent: stopped by a signal (%s)",
                               strsignal(outcome->code - STATUS_SIGNAL));
        return text_format("not sent, since the device did not show that it is still the same one");
    case OUTCOME_TIMEOUT:
        return text_format("the kernel timed it out");
    case OUTCOME_TRANSPORT:
        return text_format("transport error (host status %02Xh); check the link", (unsigned)outcome->code);
    case OUTCOME_ERRNO:
        return text_format("%s", device_is_gone(outcome) ? "the device has gone, or is offline"
                                                         : strerror(outcome->code));
    case OUTCOME_GAVE_UP:
        break;
    }
    if (outcome->code == EINTR)
        return text_format("a signal ended the wait for its answer");
    return text_format("no answer in %s", number_duration_text(outcome->waited).s);
}

struct text outcome_text(const struct outcome *outcome)
{
    return text_format("%s: %s", outcome->command, cause_text(outcome).s);
}

/* Not sg_err_category_sense, whose numbers differ between releases of the library. */
static int sense_status(const struct outcome *outcome)
{
    static const uint8_t by_key[16] = {
        [SPC_SK_NOT_READY] = STATUS_NOT_READY,      [SPC_SK_MEDIUM_ERROR] = STATUS_HARDWARE,
        [SPC_SK_HARDWARE_ERROR] = STATUS_HARDWARE,  [SPC_SK_ILLEGAL_REQUEST] = STATUS_ILLEGAL,
        [SPC_SK_UNIT_ATTENTION] = STATUS_ATTENTION, [SPC_SK_DATA_PROTECT] = STATUS_PROTECTED,
        [SPC_SK_BLANK_CHECK] = STATUS_HARDWARE,     [SPC_SK_COPY_ABORTED] = STATUS_COPY_ABORTED,
        [SPC_SK_ABORTED_COMMAND] = STATUS_ABORTED,
    };
    if (outcome_is_unknown_opcode(outcome))
        return STATUS_UNSUPPORTED;
    return by_key[outcome->sense.key & 0x0f] ? by_key[outcome->sense.key & 0x0f] : STATUS_OTHER_SENSE;
}

int outcome_status(const struct outcome *outcome)
{
    switch (outcome->kind) {
    case OUTCOME_GOOD:
        return STATUS_OK;
    case OUTCOME_CONFLICT:
        return STATUS_CONFLICT;
    case OUTCOME_SENSE:
        return sense_status(outcome);
    case OUTCOME_STATUS:
        return outcome->code == SAM_STAT_BUSY            ? STATUS_BUSY
               : outcome->code == SAM_STAT_TASK_SET_FULL ? STATUS_TASK_SET_FULL
               : outcome->code == SAM_STAT_ACA_ACTIVE    ? STATUS_ACA_ACTIVE
               : outcome->code == SAM_STAT_TASK_ABORTED  ? STATUS_TASK_ABORTED
                                                         : STATUS_OTHER_SENSE;
    case OUTCOME_NOT_SENT:
        return outcome->code;
    case OUTCOME_TRANSPORT:
        return STATUS_TRANSPORT;
    case OUTCOME_ERRNO:
        return device_is_gone(outcome) ? STATUS_NO_DEVICE : status_of_errno(outcome->code);
    case OUTCOME_TIMEOUT:
    case OUTCOME_GAVE_UP:
        break;
    }
    return STATUS_TIMEOUT;
}

bool outcome_fail_as(const struct outcome *outcome, int status, const char *message, struct failure *why)
{
    if (why->status != STATUS_OK)
        return false;
    fail(why, status, "%s", message);
    why->sense = outcome->sense;
    if (outcome->kind == OUTCOME_GAVE_UP)
        failure_add(why,
                    "The device may only be busy, as with a long rewind. The kernel goes on waiting, and "
                    "retrying, after tapepr has ended.");
    return false;
}

bool outcome_fail(const struct outcome *outcome, struct failure *why)
{
    return outcome_fail_as(outcome, outcome_status(outcome), outcome_text(outcome).s, why);
}

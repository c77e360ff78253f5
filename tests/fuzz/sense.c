/* How a command ended: its status, the host's, the driver's two flags, and then the sense. */
#include "fuzz.h"
#include "scsi/transfer.h"

enum { SENSE_AT = 3 };

static struct outcome decode_before(uint8_t filler, const uint8_t *data, size_t size)
{
    uint8_t sense[2 * SENSE_MAX];
    memset(sense, filler, sizeof sense);
    memcpy(sense, data + SENSE_AT, size - SENSE_AT);
    return outcome_decode(data[0], data[1], data[2] & 1, data[2] & 2, sense, size - SENSE_AT);
}

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size)
{
    if (size < SENSE_AT || size > SENSE_AT + SENSE_MAX)
        return 0;
    struct outcome outcome =
        outcome_decode(data[0], data[1], data[2] & 1, data[2] & 2, data + SENSE_AT, size - SENSE_AT);
    outcome.command = "COMMAND";
    check_clean(outcome_text(&outcome).s);
    const int status = outcome_status(&outcome);
    assert(status >= 0 && status < 100);
    if (status == STATUS_OK)
        assert((data[0] == 0x00 || data[0] == 0x02) && data[1] == 0 && (data[2] & 3) == 0);

    /* libsgutils2 is not instrumented, so an over-read there shows only in the result. */
    const struct outcome a = decode_before(0x00, data, size), b = decode_before(0xff, data, size);
    assert(a.kind == b.kind && memcmp(&a.sense, &b.sense, sizeof a.sense) == 0);
    assert(a.has_segment == b.has_segment && a.segment == b.segment);
    return 0;
}

#include "host/identity.h"

#include <scsi/sg_lib.h>
#include <scsi/sg_unaligned.h>
#include <string.h>

/*
 * Old drives read only the low byte of the allocation length, so more is asked for only where more is there.
 */
enum { FIRST_SIZE = 252, LARGEST_SIZE = 4096 };

struct page {
    size_t length; /* 0: the device does not have it */
    uint8_t bytes[LARGEST_SIZE];
};

/*
 * mhvtl's changer answers GOOD to a page that it lacks, and sends nothing. Where the adapter gives no
 * residual count, that shows as a header that was never written: still FFh, as we had filled it, or zeroed by
 * the kernel.
 */
static bool is_empty(const struct page *page)
{
    enum { HEADER = 4 };
    return page->length == 0 ||
           (page->length >= HEADER && (memcmp(page->bytes, "\xff\xff\xff\xff", HEADER) == 0 ||
                                       memcmp(page->bytes, "\0\0\0\0", HEADER) == 0));
}

static bool ask_page(struct device *device, uint8_t code, struct page *page, struct identity *identity,
                     struct failure *why)
{
    struct outcome outcome = device_ask(device, cdb_vpd(code, FIRST_SIZE), page->bytes, FIRST_SIZE);
    if (outcome.received == FIRST_SIZE && page->bytes[1] == code &&
        sg_get_unaligned_be16(page->bytes + 2) > FIRST_SIZE - 4)
        outcome = device_ask(device, cdb_vpd(code, LARGEST_SIZE), page->bytes, LARGEST_SIZE);
    page->length = outcome.received;
    if (outcome_has_sense(&outcome, SPC_SK_ILLEGAL_REQUEST, 0x25, 0x00) ||
        pages_show_no_unit(page->bytes, page->length)) {
        identity->type = DEVICE_UNKNOWN;
        page->length = 0;
        return true;
    }
    if (outcome.kind != OUTCOME_GOOD)
        return outcome_is_unsupported(&outcome) || outcome_fail(&outcome, why);
    if (is_empty(page)) {
        page->length = 0;
        return true;
    }
    if (page->length < 4 || page->bytes[0] == 0xff)
        return fail(why, STATUS_MALFORMED, "%s: the reply is malformed\n--verbose shows its bytes.",
                    outcome.command);
    identity->type = page->bytes[0] & 0x1f;
    return true;
}

static bool same_name(const struct identity *a, const struct identity *b)
{
    return memcmp(a->designator, b->designator, sizeof a->designator) == 0;
}

bool identity_ask(struct device *device, struct identity *identity, struct failure *why)
{
    struct identity live = *identity;
    struct page page;
    memset(live.designator, 0, sizeof live.designator);
    live.designator_length = live.target_port = 0;
    if (!ask_page(device, VPD_IDENTIFICATION, &page, &live, why))
        return false;
    pages_decode_identification(page.bytes, page.length, &live);

    /* The name alone is not enough: a library gives a new drive the name of the one that it replaces. */
    if (!same_name(&live, identity) || !pages_repeat_serial(page.bytes, page.length, identity->serial)) {
        live.serial[0] = '\0';
        if (!ask_page(device, VPD_SERIAL, &page, &live, why))
            return false;
        pages_decode_serial(page.bytes, page.length, &live);
    }
    *identity = live;
    return true;
}

bool identity_agrees(const struct identity *known, const struct identity *live)
{
    return known->type == live->type && (!known->serial[0] || strcmp(known->serial, live->serial) == 0) &&
           (!known->designator_length || same_name(known, live));
}

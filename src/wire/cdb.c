#include "wire/cdb.h"

#include <scsi/sg_unaligned.h>

#include "wire/type.h"

static struct cdb with16(struct cdb cdb, uint8_t offset, uint16_t value)
{
    sg_put_unaligned_be16(value, cdb.bytes + offset);
    return cdb;
}

static struct cdb with32(struct cdb cdb, uint8_t offset, uint32_t value)
{
    sg_put_unaligned_be32(value, cdb.bytes + offset);
    return cdb;
}

static struct question question(struct cdb cdb)
{
    return (struct question){.cdb = cdb};
}

struct question cdb_pr_in(enum pr_in_action action, uint16_t allocation)
{
    static const char *const names[] = {"READ KEYS", "READ RESERVATION", "REPORT CAPABILITIES",
                                        "READ FULL STATUS"};
    return question(with16((struct cdb){names[action], 10, {0x5e, (uint8_t)action}}, 7, allocation));
}

struct question cdb_inquiry(uint16_t allocation)
{
    return question(with16((struct cdb){"INQUIRY", 6, {0x12}}, 3, allocation));
}

struct question cdb_vpd(uint8_t page, uint16_t allocation)
{
    return question(with16((struct cdb){"INQUIRY for a VPD page", 6, {0x12, 0x01, page}}, 3, allocation));
}

struct question cdb_test_unit_ready(void)
{
    return question((struct cdb){"TEST UNIT READY", 6, {0x00}});
}

/* The short form, whose reply is always 20 bytes. */
struct question cdb_read_position(void)
{
    return question((struct cdb){"READ POSITION", 10, {0x34}});
}

/* Only the four bytes that describe buffer 0, and none of its data. */
struct question cdb_read_buffer_descriptor(void)
{
    return question((struct cdb){"READ BUFFER", 10, {0x3c, 0x03, [8] = 4}});
}

/* All pages, cut short: the one request that every kind of device knows. */
struct question cdb_mode_sense(uint8_t allocation)
{
    return question((struct cdb){"MODE SENSE", 6, {0x1a, 0, 0x3f, 0, allocation}});
}

struct question cdb_log_sense(uint8_t page, uint16_t allocation)
{
    enum { CUMULATIVE = 0x40 };
    return question(with16((struct cdb){"LOG SENSE", 10, {0x4d, 0, CUMULATIVE | page}}, 7, allocation));
}

struct question cdb_read_capacity10(void)
{
    return question((struct cdb){"READ CAPACITY(10)", 10, {0x25}});
}

struct question cdb_read_capacity16(uint32_t allocation)
{
    return question(with32((struct cdb){"READ CAPACITY(16)", 16, {0x9e, 0x10}}, 10, allocation));
}

struct question cdb_copy_parameters(uint32_t allocation)
{
    return question(with32((struct cdb){"RECEIVE COPY RESULTS", 16, {0x84, 0x03}}, 10, allocation));
}

struct question cdb_preempt_without_keys(void)
{
    enum { BASIC_LIST = 24 };
    struct question preempt = {.cdb = cdb_pr_out(PR_PREEMPT, PR_EXCLUSIVE_ACCESS, BASIC_LIST),
                               .list_length = BASIC_LIST};
    preempt.cdb.name = "PREEMPT without keys";
    return preempt;
}

struct question cdb_read_attributes(bool vendor_specific, uint32_t allocation)
{
    const struct cdb cdb = {
        "READ DYNAMIC RUNTIME ATTRIBUTE", 12, {vendor_specific ? 0xd1 : 0xa3, vendor_specific ? 0x11 : 0x5e}};
    return question(with32(with16(cdb, 4, UINT16_MAX), 6, allocation)); /* the ids from 0 to the last */
}

struct question cdb_read_logins(uint32_t allocation)
{
    return question(with32((struct cdb){"READ LOGGED-IN HOST TABLE", 12, {0xa3, 0x1f, 0x01}}, 6, allocation));
}

const char *pr_out_name(enum pr_out_action action)
{
    static const char *const names[] = {
        [PR_REGISTER] = "REGISTER",
        [PR_RESERVE] = "RESERVE",
        [PR_RELEASE] = "RELEASE",
        [PR_CLEAR] = "CLEAR",
        [PR_PREEMPT] = "PREEMPT",
        [PR_PREEMPT_AND_ABORT] = "PREEMPT AND ABORT",
        [PR_REGISTER_AND_IGNORE] = "REGISTER AND IGNORE EXISTING KEY",
        [PR_REGISTER_AND_MOVE] = "REGISTER AND MOVE",
        [PR_REPLACE_LOST] = "REPLACE LOST RESERVATION",
    };
    return names[action];
}

struct cdb cdb_pr_out(enum pr_out_action action, uint8_t type, uint32_t list_length)
{
    return with32((struct cdb){pr_out_name(action), 10, {0x5f, (uint8_t)action, type}}, 5, list_length);
}

struct cdb cdb_release6(void)
{
    return (struct cdb){"RELEASE(6)", 6, {0x17}};
}

struct cdb cdb_extended_copy(uint32_t list_length)
{
    return with32((struct cdb){"EXTENDED COPY", 16, {0x83}}, 10, list_length);
}

struct cdb cdb_write_filemarks(uint32_t count)
{
    struct cdb cdb = {"WRITE FILEMARKS", 6, {0x10}};
    sg_put_unaligned_be24(count, cdb.bytes + 2);
    return cdb;
}

struct cdb cdb_write_attributes(bool vendor_specific, uint32_t list_length)
{
    const struct cdb cdb = {"WRITE DYNAMIC RUNTIME ATTRIBUTE",
                            12,
                            {vendor_specific ? 0xd2 : 0xa4, vendor_specific ? 0x00 : 0x1e}};
    return with32(cdb, 6, list_length);
}

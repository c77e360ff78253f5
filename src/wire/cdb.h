/* Command descriptor blocks. */
#ifndef TAPEPR_WIRE_CDB_H
#define TAPEPR_WIRE_CDB_H

#include <stdbool.h>
#include <stdint.h>

struct cdb {
    const char *name;
    uint8_t length;
    uint8_t bytes[16];
};

enum pr_in_action { PR_READ_KEYS, PR_READ_RESERVATION, PR_REPORT_CAPABILITIES, PR_READ_FULL_STATUS };

enum pr_out_action {
    PR_REGISTER,
    PR_RESERVE,
    PR_RELEASE,
    PR_CLEAR,
    PR_PREEMPT,
    PR_PREEMPT_AND_ABORT,
    PR_REGISTER_AND_IGNORE,
    PR_REGISTER_AND_MOVE,
    PR_REPLACE_LOST,
};

enum { VPD_SERIAL = 0x80, VPD_IDENTIFICATION = 0x83, VPD_PORTS = 0x88 };
enum { LOG_SEQUENTIAL_ACCESS = 0x0c, LOG_DEVICE_STATUS = 0x11 };

/*
 * A command that changes nothing, whatever the state of the device and whatever other paths do meanwhile. A
 * query can send nothing but these, and only src/wire makes them.
 */
struct question {
    struct cdb cdb;
    uint8_t list_length; /* of the few that have a parameter list; see pr_out.h */
    uint8_t list[48];
};

struct question cdb_pr_in(enum pr_in_action action, uint16_t allocation);
struct question cdb_inquiry(uint16_t allocation);
struct question cdb_vpd(uint8_t page, uint16_t allocation);
struct question cdb_test_unit_ready(void);
struct question cdb_read_position(void);
struct question cdb_read_buffer_descriptor(void);
struct question cdb_mode_sense(uint8_t allocation);
struct question cdb_log_sense(uint8_t page, uint16_t allocation);
struct question cdb_read_capacity10(void);
struct question cdb_read_capacity16(uint32_t allocation);
struct question cdb_copy_parameters(uint32_t allocation);

/*
 * A PREEMPT whose two keys are 0. No path is registered under that key, so no drive can carry it out. One
 * that lacks PREEMPT may say so, but it may as well answer with a conflict, as all others do.
 */
struct question cdb_preempt_without_keys(void);

/* The dynamic runtime attributes of the unit and of every nexus. The `vendor_specific` form is IBM's. */
struct question cdb_read_attributes(bool vendor_specific, uint32_t allocation);

/* IBM's list of the ports that are logged in. This is vendor specific. */
struct question cdb_read_logins(uint32_t allocation);

/* Commands that change something. */
struct cdb cdb_pr_out(enum pr_out_action action, uint8_t type, uint32_t list_length);
struct cdb cdb_release6(void);
struct cdb cdb_extended_copy(uint32_t list_length);
struct cdb cdb_write_filemarks(uint32_t count); /* without IMMED: it ends when all is on tape */
struct cdb cdb_write_attributes(bool vendor_specific, uint32_t list_length);

const char *pr_out_name(enum pr_out_action action);

#endif

/* Command descriptor blocks. */
#ifndef TAPEPR_WIRE_CDB_H
#define TAPEPR_WIRE_CDB_H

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
enum { LOG_SEQUENTIAL_ACCESS = 0x0c };

struct cdb cdb_pr_in(enum pr_in_action action, uint16_t allocation);
struct cdb cdb_pr_out(enum pr_out_action action, uint8_t type, uint32_t list_length);
struct cdb cdb_inquiry(uint16_t allocation);
struct cdb cdb_vpd(uint8_t page, uint16_t allocation);
struct cdb cdb_mode_sense(uint8_t allocation);
struct cdb cdb_log_sense(uint8_t page, uint16_t allocation);
struct cdb cdb_read_position(void);
struct cdb cdb_release6(void);
struct cdb cdb_read_capacity10(void);
struct cdb cdb_read_capacity16(uint32_t allocation);
struct cdb cdb_extended_copy(uint32_t list_length);
struct cdb cdb_copy_parameters(uint32_t allocation);

#endif

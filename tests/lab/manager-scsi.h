/* What all parts of the copy manager share: codes from SPC-4, and access to big-endian fields. */
#ifndef LAB_MANAGER_SCSI_H
#define LAB_MANAGER_SCSI_H

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

/* Sense key, ASC and ASCQ, a byte each. */
enum sense {
    SENSE_NONE = 0,
    SENSE_INTERNAL_FAILURE = 0x044400,
    SENSE_LIST_LENGTH = 0x051a00,
    SENSE_BAD_OPCODE = 0x052000,
    SENSE_BAD_CDB = 0x052400,
    SENSE_BAD_LIST = 0x052600,
    SENSE_TOO_MANY_CSCDS = 0x052606,
    SENSE_UNSUPPORTED_CSCD = 0x052607,
    SENSE_TOO_MANY_SEGMENTS = 0x052608,
    SENSE_UNSUPPORTED_SEGMENT = 0x052609,
    SENSE_INLINE_DATA = 0x05260b,
    SENSE_UNREACHABLE = 0x0a0804,
    SENSE_DEVICE_FAILED = 0x0a0d01,
    SENSE_NO_CONNECTION = 0x0a0d02,
    SENSE_WRONG_DEVICE = 0x0a0d03,
    SENSE_UNDERRUN = 0x0a0d04,
    SENSE_OVERRUN = 0x0a0d05,
    SENSE_INEXACT_SEGMENT = 0x0a260a,
    SENSE_WRONG_OPERATION = 0x0a260c,
    SENSE_GRANULARITY = 0x0a260d,
};

enum descriptor_code {
    DISK_TO_TAPE = 0x00,
    TAPE_TO_DISK = 0x01,
    DISK_TO_DISK = 0x02,
    TAPE_TO_TAPE = 0x03,
    WRITE_FILEMARKS = 0x10,
    MOVE_RESERVATION = 0x15,
    IDENTIFICATION_CSCD = 0xe4,
};

enum device_type { DEVICE_DISK = 0x00, DEVICE_TAPE = 0x01, DEVICE_PROCESSOR = 0x03 };

/* The relative identifiers of the manager's two ports. */
enum { TARGET_PORT = 1, INITIATOR_PORT = 2 };

enum { MAX_TRANSFER = 1 << 20 };

static inline uint64_t get_field(const uint8_t *field, size_t size)
{
    uint64_t value = 0;
    for (size_t i = 0; i < size; i++)
        value = value << 8 | field[i];
    return value;
}

static inline void put_field(uint8_t *field, size_t size, uint64_t value)
{
    for (; size > 0; value >>= 8)
        field[--size] = (uint8_t)value;
}

static inline bool all_zero(const uint8_t *bytes, size_t size)
{
    for (size_t i = 0; i < size; i++)
        if (bytes[i])
            return false;
    return true;
}

static inline size_t smaller(size_t a, size_t b)
{
    return a < b ? a : b;
}

#endif

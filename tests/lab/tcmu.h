/* A logical unit in user space: LIO hands its commands to this process through a TCMU ring. */
#ifndef LAB_TCMU_H
#define LAB_TCMU_H

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

enum { TCMU_SENSE_SIZE = 96 };

struct tcmu_command {
    uint8_t *cdb;
    uint8_t *data; /* what the initiator sent, or where the reply goes */
    size_t length; /* of the initiator's buffer; `data` has room for a whole reply even so */
    size_t returned;
    uint8_t status; /* GOOD until the handler says otherwise */
    uint8_t sense[TCMU_SENSE_SIZE];
};

bool tcmu_sends_data(uint8_t opcode);

/* Calls `handler` for each command, one at a time, for ever. */
_Noreturn void tcmu_serve(const char *node, size_t ring_size, void (*handler)(struct tcmu_command *));

#endif

/* The short form of READ POSITION's reply (SSC-4). */
#ifndef TAPEPR_WIRE_POSITION_H
#define TAPEPR_WIRE_POSITION_H

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

enum { POSITION_SIZE = 20 };

struct position {
    bool known;
    uint32_t object; /* the number of records and filemarks before it, those in the buffer included */
};

/* It is not known if the reply is too short, or if the drive says that it cannot tell. */
struct position position_decode(const uint8_t *reply, size_t length);

#endif

/* Reservation keys: their spellings, the default one, and what one says about its maker. */
#ifndef TAPEPR_WIRE_KEY_H
#define TAPEPR_WIRE_KEY_H

#include "base/journal.h"

/* Every spelling but a name from the names file.  */
bool key_parse(const char *string, uint64_t *key, struct failure *why);

/* A host's default key; 0 for a name that cannot tell hosts apart. This is a stored format. */
uint64_t key_of_host(const char *host_name);

struct text key_text(uint64_t key);

enum key_maker {
    KEY_OPAQUE,
    KEY_LTFS_IPV4,   /* the hint is the address */
    KEY_LTFS_IPV6,   /* the end of the address */
    KEY_LTFS_HOST,   /* up to 7 characters of the host's name */
    KEY_HASHED_HOST, /* the first 4 characters of a long name */
    KEY_PRINTABLE,   /* the text; so is the default key of a short name */
};

/* A hint, never proof: anyone may choose any key. */
enum key_maker key_decode(uint64_t key, struct text *hint);

#endif

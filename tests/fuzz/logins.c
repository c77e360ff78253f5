/* The table of logged-in hosts. */
#include "wire/logins.h"

#include "fuzz.h"

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size)
{
    struct port port;
    assert(port_parse("fcp,21000024ff3dc5a7", PROTOCOL_NONE, &port, &(struct failure){0}));
    const enum login anywhere = logins_find(data, size, &port, 0), here = logins_find(data, size, &port, 1);
    assert(here != LOGIN_PRESENT || anywhere == LOGIN_PRESENT);
    assert(anywhere != LOGIN_ABSENT || here == LOGIN_ABSENT);
    assert(anywhere != LOGIN_PRESENT || memmem(data, size, "\x21\x00\x00\x24\xff\x3d\xc5\xa7", 8));
    assert(anywhere == LOGIN_UNKNOWN || size >= 4 + 32);
    return 0;
}

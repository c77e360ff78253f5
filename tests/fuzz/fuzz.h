/* What must hold for any input, beyond what the sanitizers see. */
#ifndef TAPEPR_TESTS_FUZZ_H
#define TAPEPR_TESTS_FUZZ_H

#undef NDEBUG
#include <assert.h>
#include <stdlib.h>
#include <string.h>

#include "wire/port.h"

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size);

static inline void check_clean(const char *text)
{
    for (const uint8_t *c = (const uint8_t *)text; *c; c++)
        assert(*c >= 0x20 && *c != 0x7f && !(c[0] == 0xc2 && c[1] < 0xa0));
    assert(strcmp(text_clean(text, strlen(text)).s, text) == 0);
}

/* It can be sent, and what is printed for it is safe in a shell and reads back. */
static inline void check_port(const struct port *port)
{
    assert(port->length >= PORT_MIN && port->length <= PORT_MAX && port->length % 4 == 0);
    const struct text text = port_text(port);
    assert(strcmp(text_quote(text.s).s, text.s) == 0);
    struct port again;
    assert(port_parse(text.s, PROTOCOL_NONE, &again, &(struct failure){0}));
    assert(port_compare(port, &again) == PORT_SAME);
    assert(port_decode(port->id, port->length, &again));
    assert(memcmp(port, &again, sizeof again) == 0);

    const struct port reversed = port_with_reversed_isid(port);
    assert(port_compare(port, &reversed) != PORT_DIFFERENT);
    assert(port_has_reversed_isid(&reversed, port) || port_compare(port, &reversed) == PORT_SAME);
}

#endif

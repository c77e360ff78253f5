/* PERSISTENT RESERVE IN replies and TransportIDs. The first byte chooses the decoder. */
#include "fuzz.h"
#include "wire/pr_in.h"

static void check_list(const uint8_t *reply, size_t length, enum reply_quality quality,
                       struct pr_registrations *all)
{
    assert((quality == REPLY_USELESS) == (length < 8));
    if (quality == REPLY_WHOLE)
        assert(!reply[4] && 8 + (size_t)(reply[5] << 16 | reply[6] << 8 | reply[7]) <= length);
    for (size_t i = 0; i < all->count; i++) {
        assert(all->list[i].key != 0);
        if (all->list[i].port.length)
            check_port(&all->list[i].port);
    }
    free(all->list);
}

static void keys(const uint8_t *reply, size_t length)
{
    uint32_t generation;
    struct pr_registrations all;
    const enum reply_quality quality = pr_in_decode_keys(reply, length, &generation, &all);
    if (quality == REPLY_WHOLE)
        assert(8 * all.count == (size_t)(reply[5] << 16 | reply[6] << 8 | reply[7]));
    assert(pr_in_may_be_cut(reply, length, 8) == (length >= 8));
    check_list(reply, length, quality, &all);
}

static void reservation(const uint8_t *reply, size_t length)
{
    uint32_t generation;
    struct pr_reservation found;
    const bool good = pr_in_decode_reservation(reply, length, &generation, &found);
    assert(found.held == (found.type != PR_NO_TYPE));
    if (good && !found.held)
        assert(memcmp(reply + 4, "\0\0\0\0", 4) == 0);
}

static void capabilities(const uint8_t *reply, size_t length)
{
    struct pr_capabilities found;
    if (pr_in_decode_capabilities(reply, length, &found))
        assert(found.types_known || !found.types);
}

static void full_status(const uint8_t *reply, size_t length)
{
    uint32_t generation;
    struct pr_registrations all;
    struct pr_reservation found;
    const enum reply_quality quality = pr_in_decode_full_status(reply, length, &generation, &all, &found);
    bool holder = false;
    for (size_t i = 0; i < all.count; i++) {
        holder |= all.list[i].holder;
        assert(quality != REPLY_WHOLE || all.list[i].port.length);
    }
    assert(found.held == holder);
    check_list(reply, length, quality, &all);
}

static void transport_id(const uint8_t *bytes, size_t length)
{
    struct port port;
    if (port_decode(bytes, length, &port))
        check_port(&port);
    else
        assert(port.length == 0);
}

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size)
{
    static void (*const decoders[])(const uint8_t *, size_t) = {keys, reservation, capabilities, full_status,
                                                                transport_id};
    if (size > 0)
        decoders[data[0] % COUNT_OF(decoders)](data + 1, size - 1);
    return 0;
}

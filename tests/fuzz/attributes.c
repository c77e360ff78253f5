/* Dynamic runtime attributes: the input as a drive's reply, and as the names that a host writes. */
#include "wire/attributes.h"

#include "fuzz.h"

static void check_nexus(const struct nexus *nexus)
{
    check_clean(nexus->host);
    check_clean(nexus->device);
    check_clean(nexus->driver);
    check_clean(nexus->process);
    if (nexus->port.length)
        check_port(&nexus->port);
}

static void find(const uint8_t *data, size_t size, const char *word)
{
    struct port port;
    struct nexus live;
    assert(port_parse(word, PROTOCOL_NONE, &port, &(struct failure){0}));
    if (!attributes_find_nexus(data, size, &port, 1, &live))
        return;
    check_nexus(&live);
    assert(live.target_port <= 1);
}

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size)
{
    struct attributes attributes;
    if (!attributes_decode(data, size, &attributes))
        assert(!attributes.reserved && !attributes.now.known && attributes.locker_count == 0);
    assert(attributes.reserved == (attributes.holder_count > 0) && attributes.type < PR_TYPE_LIMIT);

    check_nexus(&attributes.holder);
    check_nexus(&attributes.locker);

    find(data, size, "fcp,21000024ff3dc5a7");
    find(data, size, "iqn.2001-04.com.example:h1,i,0x00023d000001");

    char *name = strndup((const char *)data, size);
    uint8_t list[ATTRIBUTES_MAX_LIST];
    assert(attributes_encode_host(name, name, (uint32_t)size << 20, list) <= sizeof list);
    free(name);
    return 0;
}

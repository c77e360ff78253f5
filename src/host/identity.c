#include "host/identity.h"

int identity_ask(struct device *device, struct identity *identity)
{
    static const struct {
        uint8_t code;
        bool (*decode)(const uint8_t *, size_t, struct identity *);
    } pages[] = {{VPD_SERIAL, pages_decode_serial}, {VPD_IDENTIFICATION, pages_decode_identification}};
    for (size_t i = 0; i < COUNT_OF(pages); i++) {
        uint8_t reply[252]; /* old drives read only the low byte of the allocation length */
        const struct outcome outcome =
            device_ask(device, cdb_vpd(pages[i].code, sizeof reply), reply, sizeof reply);
        if (outcome.kind == OUTCOME_GOOD)
            pages[i].decode(reply, outcome.received, identity);
        else if (!outcome_is_unsupported(&outcome))
            return outcome_fail(&outcome, device->journal);
    }
    return STATUS_OK;
}

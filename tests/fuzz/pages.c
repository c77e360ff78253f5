/* INQUIRY data, VPD pages and log pages. Each decoder gets every input, as from a confused device. */
#include "wire/pages.h"

#include "fuzz.h"

static void check_identity(const struct identity *identity)
{
    check_clean(identity->vendor);
    check_clean(identity->product);
    check_clean(identity->serial);
    assert(identity->designator_length == 0 || identity->designator_length == 4 + identity->designator[3]);
    for (size_t i = identity->designator_length; i < sizeof identity->designator; i++)
        assert(identity->designator[i] == 0);
}

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size)
{
    struct identity identity = {0};
    pages_decode_inquiry(data, size, &identity);
    pages_decode_serial(data, size, &identity);
    pages_decode_identification(data, size, &identity);
    check_identity(&identity);

    if (pages_show_no_unit(data, size))
        assert(size > 0 && data[0] >= 0x20);
    if (pages_repeat_serial(data, size, "HU12345678"))
        assert(data[1] == 0x83 && memmem(data, size, "HU12345678", 10));

    struct scsi_ports ports;
    pages_decode_ports(data, size, &ports);
    assert(ports.target_count <= SCSI_PORTS_MAX && ports.initiator_count <= SCSI_PORTS_MAX);
    for (size_t i = 0; i < ports.initiator_count; i++)
        check_port(&ports.initiators[i]);

    uint64_t blocks;
    uint32_t block_size;
    if (pages_decode_capacity(data, size, size > 8, &blocks, &block_size))
        assert(blocks > 0 && block_size > 0 && blocks <= UINT64_MAX / block_size);

    uint64_t counters[COUNTERS];
    if (pages_decode_counters(data, size, counters))
        assert((data[0] & 0x3f) == 0x0c);
    return 0;
}

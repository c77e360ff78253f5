/* Log page 11h. */
#include "wire/device_status.h"

#include "fuzz.h"

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size)
{
    struct device_status status;
    if (device_status_decode(data, size, &status))
        assert((data[0] & 0x3f) == 0x11);
    else
        assert(!status.valid && !status.label[0]);
    assert(status.valid || (!status.activity && !status.in_transition && !status.removal_prevented));
    check_clean(status.label);
    check_clean(device_activity_text(status.activity).s);
    return 0;
}

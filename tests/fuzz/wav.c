/* WAV and RF64, and the recognition of a container by its first bytes. */
#include "capture.h"

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size)
{
    fuzz_container(CONTAINER_ANY, data, size);
    return 0;
}

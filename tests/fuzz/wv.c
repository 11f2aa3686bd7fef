/* The waveforms of Rohde & Schwarz. */
#include "capture.h"

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size)
{
    fuzz_container(CONTAINER_WV, data, size);
    return 0;
}

/* GNU Radio's meta files. */
#include "capture.h"

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size)
{
    fuzz_container(CONTAINER_GNURADIO, data, size);
    return 0;
}

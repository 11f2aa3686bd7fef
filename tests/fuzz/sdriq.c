/* SDRangel's files. Once the container is named, a wrong CRC does not stop the reader. */
#include "capture.h"

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size)
{
    fuzz_container(CONTAINER_SDRIQ, data, size);
    return 0;
}

/* The XML of an iq.tar, in an archive that is otherwise right. */
#include "capture.h"
#include "iq/tar.h"

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size)
{
    struct sink archive = {0};

    tar_write_header(&archive, "a.xml", size);
    sink_write(&archive, data, size);
    tar_write_padding(&archive, size, false);
    tar_write_header(&archive, "samples", size);
    sink_write(&archive, data, size);
    tar_write_padding(&archive, size, true);
    fuzz_container(CONTAINER_IQ_TAR, archive.held.data, archive.held.size);
    buffer_free(&archive.held);
    return 0;
}

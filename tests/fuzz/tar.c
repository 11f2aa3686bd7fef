/* SigMF archives, with the checksum of each tar header made right. */
#include "iq/tar.h"
#include "capture.h"

enum { CHECKSUM_AT = 148, CHECKSUM_SIZE = 8 };

static void mend_checksum(uint8_t *header)
{
    unsigned sum = 0;

    memset(header + CHECKSUM_AT, ' ', CHECKSUM_SIZE);
    for (int i = 0; i < TAR_BLOCK; i++)
        sum += header[i];
    snprintf((char *)header + CHECKSUM_AT, CHECKSUM_SIZE, "%06o", sum);
}

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size)
{
    uint8_t *archive = memcpy(NEW(uint8_t, size + 1), data, size);

    for (size_t at = 0; at < size; at += TAR_BLOCK)
        if (tar_recognise(archive + at, size - at))
            mend_checksum(archive + at);
    fuzz_container(CONTAINER_SIGMF, archive, size);
    free(archive);
    return 0;
}

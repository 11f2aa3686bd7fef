/* SigMF metadata, as one of a pair of files in the current folder. */
#include <unistd.h>

#include "capture.h"

static void write_file(const char *name, const void *data, size_t size)
{
    FILE *file = fopen(name, "w");

    REQUIRE(file && fwrite(data, 1, size, file) == size && fclose(file) == 0);
}

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size)
{
    static const uint8_t dataset[1001];
    struct iq_info info;
    struct error err = {0};

    write_file("fuzz.sigmf-meta", data, size);
    write_file("fuzz.sigmf-data", dataset, sizeof dataset);
    fuzz_read_samples(iq_open_file("fuzz.sigmf-meta", &(struct iq_format){0}, &info, &err), &err);
    unlink("fuzz.sigmf-meta");
    unlink("fuzz.sigmf-data");
    return 0;
}

/*
 * usage: digest NAME bits|cf32
 * Copies its input to its output, and prints the name, the size and a digest to standard error.
 */
#include "digest.h"

#include <inttypes.h>
#include <stdbool.h>
#include <stdio.h>
#include <string.h>

enum { CHUNK = 16384 };

int main(int argc, char **argv)
{
    static float chunk[CHUNK];
    struct digest digest = EMPTY_DIGEST;
    size_t size;

    if (argc != 3)
        return 2;
    bool are_bits = strcmp(argv[2], "bits") == 0;
    while ((size = fread(chunk, 1, sizeof chunk, stdin)) > 0) {
        if (are_bits)
            add_bits(&digest, (const uint8_t *)chunk, size);
        else
            add_floats(&digest, chunk, size / sizeof *chunk);
        digest.size += fwrite(chunk, 1, size, stdout);
    }
    if (are_bits)
        fprintf(stderr, "%s %" PRIu64 " %016" PRIx64 "\n", argv[1], digest.size, digest.hash);
    else
        fprintf(stderr, "%s %" PRIu64 " %.3f %.3f %.3f %.3f\n", argv[1], digest.size,
                signed_sum(&digest, 0), signed_sum(&digest, 1), signed_sum(&digest, 2),
                signed_sum(&digest, 3));
    return 0;
}

/*
 * usage: digest NAME bits|cf32
 * Copies its input to its output, and prints the name, the size and a digest to standard error.
 *
 * The digest of bits is their FNV-1a hash. That of cells is four sums of all their components,
 * each with its own pseudo-random signs. Rounding moves such a sum by about 0.002 over a whole
 * frame; one wrong cell moves it by the distance between two points of the constellation.
 */
#include <inttypes.h>
#include <stdbool.h>
#include <stdio.h>
#include <string.h>

enum { SUMS = 4, CHUNK = 16384, SIGN_PATTERNS = 1 << SUMS };

struct digest {
    uint64_t size, hash, signs;
    double by_pattern[SIGN_PATTERNS]; /* the total of the values that share their four signs */
};

static void add_bits(struct digest *digest, const uint8_t *bytes, size_t count)
{
    for (size_t i = 0; i < count; i++)
        digest->hash = (digest->hash ^ bytes[i]) * 0x100000001B3;
}

static void add_floats(struct digest *digest, const float *values, size_t count)
{
    uint64_t signs = digest->signs;

    for (size_t i = 0; i < count; i++) {
        signs = signs * 6364136223846793005 + 1442695040888963407;
        digest->by_pattern[signs >> (64 - SUMS)] += values[i];
    }
    digest->signs = signs;
}

static double signed_sum(const struct digest *digest, int index)
{
    double sum = 0;

    for (int pattern = 0; pattern < SIGN_PATTERNS; pattern++)
        sum += (pattern >> index & 1 ? -1 : 1) * digest->by_pattern[pattern];
    return sum;
}

int main(int argc, char **argv)
{
    static float chunk[CHUNK];
    struct digest digest = {.hash = 0xCBF29CE484222325};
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

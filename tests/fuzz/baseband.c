/*
 * Baseband frames, with each header's CRC made right. They go in turn to a data PLP and to its
 * common PLP, and the two are merged.
 */
#include "base/crc.h"
#include "baseband/merger.h"
#include "fuzz.h"

enum { FRAME_BYTES = 879 /* 16200 bits at rate 1/2 */, FRAME_SAMPLES = 5000, CRC_AT = 9 };

struct side {
    struct bb_decoder decoder;
    enum merger_side which;
    struct merger *merger;
    double air_time;
};

static void on_packet(void *context, const struct bb_packet *packet)
{
    struct side *side = context;

    REQUIRE(packet->bytes[0] == TS_SYNC);
    merger_put(side->merger, side->which, packet, side->air_time);
}

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size)
{
    struct sink out = {0};
    struct tally tally = {0};
    struct merger *merger = merger_open(&out, 4 * FRAME_SAMPLES);
    struct side *sides = NEW(struct side, 2);
    int choice = fuzz_byte(&data, &size);

    for (int i = 0; i < 2; i++)
        sides[i] = (struct side){{on_packet, &sides[i], .keep_errors = choice & 1}, i, merger, 0};
    for (size_t n = 0; n < size / FRAME_BYTES; n++) {
        struct side *side = &sides[n % 2];
        uint8_t frame[FRAME_BYTES];
        bb_scramble(data + n * FRAME_BYTES, frame, FRAME_BYTES);
        frame[CRC_AT] = crc8(frame, CRC_AT) ^ (choice & 2 ? INPUT_HEM : INPUT_NORMAL);
        side->air_time += FRAME_SAMPLES;
        bb_decode(&side->decoder, frame, FRAME_BYTES, (int)n == choice >> 4, &tally);
        merger_run(merger, side->air_time);
    }
    for (int i = 0; i < 2; i++)
        bb_decode_gap(&sides[i].decoder, &tally);
    merger_flush(merger);
    REQUIRE(out.held.size % TS_PACKET == 0);
    merger_close(merger);
    buffer_free(&out.held);
    free(sides);
    return 0;
}

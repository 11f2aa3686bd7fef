/*
 * Baseband frames, with each header's CRC made right. They go in turn to a data PLP and to its
 * common PLP, and the two are merged. Their padding is read as in-band type A, and a frame is
 * mapped by it.
 */
#include "base/crc.h"
#include "baseband/merger.h"
#include "frame/cell_map.h"
#include "frame/l1_builder.h"
#include "fuzz.h"
#include "receive/inband_schedule.h"

enum { FRAME_BYTES = 879 /* 16200 bits at rate 1/2 */, FRAME_SAMPLES = 5000, CRC_AT = 9 };

struct plp_input {
    struct bb_decoder decoder;
    enum merger_input which;
    struct merger *merger;
    double arrival;
};

static void on_packet(void *context, const struct bb_packet *packet)
{
    struct plp_input *input = context;

    REQUIRE(packet->bytes[0] == TS_SYNC);
    merger_put(input->merger, input->which, packet, input->arrival);
}

static void follow_inband(const uint8_t *frame, int index)
{
    static struct mode *mode;
    static struct inband_schedule said;
    static struct l1 l1;
    static struct cell_map map;
    struct plp_location locations[MAX_PLPS] = {0};
    uint8_t scrambled[FRAME_BYTES];
    bool located[MAX_PLPS];

    if (!mode)
        mode = fuzz_mode("fft=2k\ndata-symbols=12\n[plp 0]\nfec=short\nrate=1/2\ntype=2\n"
                         "[plp 1]\nfec=short\nrate=1/2\nti-frames=3\n");
    bb_scramble(frame, scrambled, FRAME_BYTES);
    if (!inband_schedule_read(&said, &mode->plps[index], scrambled, 0))
        return;
    l1_of_frame(&l1, mode, 0);
    inband_schedule_locate(&said, mode, &mode->plps[index], 1, locations);
    predict_schedule(&(struct schedule_predictor){0}, mode, locations, &l1, located);
    REQUIRE(located[index]);
    cell_map_build(&map, mode, l1.pre.l1_post_size, &l1.current, &(struct error){0});
}

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size)
{
    struct sink out = {0};
    struct tally tally = {0};
    struct merger *merger = merger_open(&out, 4 * FRAME_SAMPLES, false);
    struct plp_input *inputs = NEW(struct plp_input, 2);
    int choice = fuzz_byte(&data, &size);

    for (int i = 0; i < 2; i++)
        inputs[i] =
            (struct plp_input){{on_packet, &inputs[i], .keep_errors = choice & 1}, i, merger, 0};
    for (size_t n = 0; n < size / FRAME_BYTES; n++) {
        struct plp_input *input = &inputs[n % 2];
        uint8_t frame[FRAME_BYTES];
        bb_scramble(data + n * FRAME_BYTES, frame, FRAME_BYTES);
        frame[CRC_AT] = crc8(frame, CRC_AT) ^ (choice & 2 ? INPUT_HEM : INPUT_NORMAL);
        follow_inband(frame, (int)(n % 2));
        input->arrival += FRAME_SAMPLES;
        bb_decode(&input->decoder, frame, FRAME_BYTES, (int)n == choice >> 4, &tally);
        merger_run(merger, input->arrival);
    }
    for (int i = 0; i < 2; i++)
        bb_decode_gap(&inputs[i].decoder, &tally);
    merger_flush(merger);
    REQUIRE(out.held.size % TS_PACKET == 0);
    merger_close(merger);
    buffer_free(&out.held);
    free(inputs);
    return 0;
}

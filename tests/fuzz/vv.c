/* A V&V file, as t2vv reads and compares it. The first byte chooses the test point. */
#include "fuzz.h"
#include "t2vv/choices.h"
#include "t2vv/point_data.h"

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size)
{
    static const enum test_point points[] = {TP_INPUT, TP_UNSCRAMBLED, TP_POST, TP_POST_CELLS};
    static struct mode *mode;
    static struct plp_data ours;

    if (!mode) {
        mode = fuzz_mode("fft = 2k\ndata-symbols = 7\nfec = short\nblocks = 1,2\nnpd = yes\n"
                         "issy = long\ninband = a");
        REQUIRE(plp_data_encode(&ours, mode, mode->plps, 2, NULL, &(struct error){0}));
    }

    struct vv_layout layout = {points[fuzz_byte(&data, &size) % COUNT_OF(points)], mode, mode->plps,
                               .packets = 1};
    enum point_type type = test_points[layout.point].type;
    size_t block_size = vv_raw_size(type, vv_block_size(&layout, 0, 0));
    struct buffer zeros = {alloc(block_size, 1), block_size, block_size}, raw = {0};
    struct source *in = source_open_memory(data, size);
    struct point_data file = {0};
    struct error err = {0};
    int64_t frames;

    fuzz_check_error(point_data_read(&file, type, in, &err) &&
                         point_data_compare(&file, &layout, &zeros, 1, &frames, &err),
                     &err);
    point_data_pack(&file, &raw);
    if (layout.point == TP_INPUT)
        restore_vv_input(mode, &raw);
    scramble_all(mode->plps, &raw);
    fuzz_check_error(check_bbframes(mode->plps, &raw, &ours.bbframes, &ours.packets, &err), &err);

    point_data_free(&file);
    source_close(in);
    buffer_free(&zeros);
    buffer_free(&raw);
    return 0;
}

/*
 * L1 behind its CRC, as far as a mode and the layout of a frame. Two bytes choose a legal mode, and
 * the rest changes the bits that announce it.
 */
#include "frame/cell_map.h"
#include "frame/l1_builder.h"
#include "frame/l1_mode.h"
#include "fuzz.h"
#include "t2mode/random_mode.h"

static void check_run(void *symbol_cells, const struct run *run)
{
    REQUIRE(run->place >= 0 && run->count > 0 && run->place + run->count <= *(int *)symbol_cells);
}

static bool use_mode(const struct mode *mode, const struct l1 *l1, struct error *err)
{
    struct cell_map layout = {0};
    struct sink text = {0};
    bool ok = cell_map_build(&layout, mode, l1->pre.l1_post_size, &l1->current, err);

    for (int l = 0; l < layout.g.l_f; l++)
        cell_map_visit(&layout, l, check_run, &(int){geometry_symbol_cells(&layout.g, l)});
    mode_print(mode, &text);
    buffer_free(&text.held);
    cell_map_free(&layout);
    return ok;
}

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size)
{
    static struct l1 l1;
    static struct l1_bits bits;
    int seed = fuzz_byte(&data, &size), plps = 1 + fuzz_byte(&data, &size) % 6;
    struct mode *sent = mode_random(seed, plps), *mode = NULL;
    struct error err = {0};

    l1_of_frame(&l1, sent, 0);
    memset(&bits, 0, sizeof bits);
    l1_write(&l1, &bits);
    fuzz_spoil(bits.pre, L1_PRE_BITS / 8, &data, &size);
    fuzz_spoil(bits.post, sizeof bits.post, &data, &size);

    l1_read_pre(&l1.pre, &bits);
    struct mode *shape = mode_from_l1_pre(&l1.pre, BW_8, &err);
    bool ok = shape && l1_read_post(&l1, &bits, &err);
    if (ok)
        l1_drop_reserved(&l1);
    ok = ok && (mode = mode_from_l1(&l1, BW_8, &err)) && use_mode(mode, &l1, &err);
    fuzz_check_error(ok, &err);
    mode_free(sent);
    mode_free(shape);
    mode_free(mode);
    return 0;
}

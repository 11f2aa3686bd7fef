#include "vv/layout.h"

#include "frame/l1.h"

static struct l1_post_size post_size(const struct mode *mode)
{
    return l1_post_size_of(mode_l1_info_bits(mode), mode->l1_constellation, geometry_of(mode).n_p2);
}

int64_t vv_blocks(const struct vv_layout *layout, int64_t frame)
{
    enum test_point point = layout->point;

    if (vv_holds_packets(point))
        return layout->packets;
    if (test_point_is_of_plp(point)) {
        int blocks = layout->plp->blocks.count ? plp_blocks(layout->plp, frame) : 1;
        return point == TP_TIME_INTERLEAVED ? MIN(blocks, 1) : blocks;
    }
    if (point >= TP_POST_PADDED && point <= TP_POST_INTERLEAVED)
        return post_size(layout->mode).blocks;
    if (point < TP_FRAME || point == TP_P1)
        return 1;

    /* The signal begins with P1, and may end with a FEF part. */
    int symbols = geometry_of(layout->mode).l_f;
    return point == TP_SIGNAL ? 1 + symbols + (mode_fef_after(layout->mode, frame) > 0) : symbols;
}

static int64_t plp_block_size(enum test_point point, const struct plp *plp, int64_t frame)
{
    switch (point) {
    case TP_UNSCRAMBLED:
        return plp_code(plp)->k_bch / 8;
    case TP_SCRAMBLED:
        return plp_code(plp)->k_bch;
    case TP_BCH:
        return plp_code(plp)->k_ldpc;
    case TP_TIME_INTERLEAVED:
        return (int64_t)plp_cells(plp) * plp_blocks(plp, frame);
    default:
        return point < TP_MAPPED ? plp->fec : plp_cells(plp);
    }
}

static int l1_block_size(enum test_point point, const struct mode *mode)
{
    const struct code_size *pre_code = code_size_find(CODE_T2, FEC_SHORT, RATE_1_4);
    const struct code_size *post_code = code_size_find(CODE_T2, FEC_SHORT, RATE_1_2);
    struct l1_post_size post = post_size(mode);
    const int sizes[] = {
        [TP_PRE] = L1_PRE_BITS + L1_CRC_BITS, [TP_PRE_PADDED] = pre_code->k_bch,
        [TP_PRE_BCH] = pre_code->k_ldpc,      [TP_PRE_LDPC] = FEC_SHORT,
        [TP_PRE_PUNCTURED] = L1_PRE_CELLS,    [TP_PRE_CELLS] = L1_PRE_CELLS,
        [TP_POST] = post.blocks * post.k_sig, [TP_POST_PADDED] = post_code->k_bch,
        [TP_POST_BCH] = post_code->k_ldpc,    [TP_POST_LDPC] = FEC_SHORT,
        [TP_POST_PUNCTURED] = post.n_post,    [TP_POST_INTERLEAVED] = post.n_post,
        [TP_POST_CELLS] = post.cells,
    };

    return sizes[point];
}

static int symbol_size(enum test_point point, const struct mode *mode, int64_t frame, int block)
{
    struct geometry g = geometry_of(mode);

    if (point <= TP_MISO)
        return geometry_symbol_cells(&g, block);
    if (point <= TP_CARRIERS)
        return g.k_total;
    if (point <= TP_PAPR)
        return g.n_fft;
    if (point != TP_GUARD && block == 0)
        return P1_SAMPLES;
    return block > g.l_f ? mode_fef_after(mode, frame) : g.guard + g.n_fft;
}

int64_t vv_block_size(const struct vv_layout *layout, int64_t frame, int64_t block)
{
    if (layout->block_size)
        return layout->block_size;
    if (vv_holds_packets(layout->point))
        return TS_PACKET;
    if (test_point_is_of_plp(layout->point))
        return plp_block_size(layout->point, layout->plp, frame);
    if (layout->point < TP_FRAME)
        return l1_block_size(layout->point, layout->mode);
    return symbol_size(layout->point, layout->mode, frame, (int)block);
}

size_t vv_raw_size(enum point_type type, int64_t elements)
{
    return (size_t)(type == POINT_BITS    ? CEIL_DIV(elements, 8)
                    : type == POINT_BYTES ? elements
                                          : elements * CELL_SIZE);
}

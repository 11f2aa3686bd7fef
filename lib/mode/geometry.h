/* The sizes that follow from a resolved mode, under the standard's names. */
#pragma once

#include "mode/tables.h"

enum { P1_SAMPLES = 2048, L1_PRE_CELLS = 1840, BB_HEADER_BITS = 80 };
enum { L1_EXTENSION_HEADER_BITS = 24 };                                     /* clause 7.2.3.4 */
enum { INBAND_A_BITS = 36, INBAND_A_FRAME_BITS = 77, INBAND_B_BITS = 102 }; /* clause 5.2.3 */

struct geometry {
    int n_fft, guard;   /* samples of a symbol's useful part and of its guard interval */
    int k_total, k_ext; /* carriers; those that this mode adds on each side */
    int dx, dy;         /* spacing of the scattered pilots, in carriers and in symbols */
    int n_p2, l_f;      /* P2 symbols; all symbols but P1 */
    bool closing;       /* symbol l_f - 1 is a frame closing symbol */
    int c_p2, c_data;   /* data cells of a P2 symbol and of a normal one */
    int n_fc, c_fc;     /* of the closing symbol; its usable ones */
    int frame_cells;    /* of all symbols: one record of `framer` */
    int usable_cells;   /* the same, less the closing symbol's unusable ones */
    int frame_samples;  /* P1 included */
    double sample_rate; /* Hz */
};

/* Needs only the keys of USES_OFDM. */
struct geometry geometry_of(const struct mode *mode);

/* Data cells of symbol l. */
static inline int geometry_symbol_cells(const struct geometry *g, int l)
{
    return l < g->n_p2 ? g->c_p2 : g->closing && l == g->l_f - 1 ? g->n_fc : g->c_data;
}

/* Samples of the FEF part that follows frame f, or 0. */
int mode_fef_after(const struct mode *mode, int64_t f);

/* The first sample of frame f, counted from that of frame 0. */
int64_t mode_frame_start(const struct mode *mode, int64_t f);

/* Seconds from one frame to the next, with its share of the FEF parts. */
double mode_frame_period(const struct mode *mode);

static inline const struct code_size *plp_code(const struct plp *plp)
{
    return code_size_find(plp->code, plp->fec, plp->rate);
}

/* N_cells, of one FEC block. */
static inline int plp_cells(const struct plp *plp)
{
    return plp->fec / constellation_bits(plp->constellation);
}

/* FEC blocks of interleaving frame n. */
static inline int plp_blocks(const struct plp *plp, int64_t n)
{
    return plp->blocks.at[n % plp->blocks.count];
}

/* T2 frames from one interleaving frame to the next. */
static inline int plp_period(const struct plp *plp)
{
    return plp->ti_frames * plp->frame_interval;
}

static inline bool plp_is_in_frame(const struct plp *plp, int64_t f)
{
    return f % plp->frame_interval == plp->first_frame;
}

/* The common PLP of a data PLP's group, or NULL. */
const struct plp *plp_common(const struct mode *mode, const struct plp *plp);

/* Bytes that a packet takes in the BBFRAMEs, with its CRC-8, ISSY and DNP (clause 5.1). */
int unit_size(int input_mode, int issy, int npd);

static inline int plp_unit_size(const struct plp *plp)
{
    return unit_size(plp->input_mode, plp->issy, plp->npd);
}

/* Bits of in-band signalling in the first BBFRAME of an interleaving frame. */
int plp_inband_bits(const struct plp *plp);

/* Bit/s of transport stream that the PLP carries on average, null packet deletion aside. */
double plp_capacity(const struct mode *mode, const struct plp *plp);

/* How L1-post is cut up and coded (clause 7.3.1). */
struct l1_post_size {
    int blocks; /* FEC blocks */
    int k_sig;  /* signalling bits in each */
    int n_post; /* coded bits in each */
    int cells;  /* L1_POST_SIZE */
};

struct l1_post_size l1_post_size_of(int info_bits, int constellation, int n_p2);

/* L1_POST_INFO_SIZE as we send it. */
int mode_l1_info_bits(const struct mode *mode);

/* Cells that L1 takes in each P2 symbol. */
int mode_l1_share(const struct mode *mode);

/* The address at which the PLPs begin: after the last bias balancing cell (clause 8.3.6.3.1). */
int mode_first_plp_address(const struct mode *mode);

/* NUM_AUX, and the cells in each frame of the transmitter signature and of all the streams. */
int mode_aux_streams(const struct mode *mode);
int mode_tx_sig_cells(const struct mode *mode);
int mode_aux_cells(const struct mode *mode);

/* Cells of a frame that are left for the PLPs. */
int mode_data_cells(const struct mode *mode);

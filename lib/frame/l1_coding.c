#include "frame/l1_coding.h"

#include <math.h>
#include <stdlib.h>

#include "base/bits.h"
#include "base/crc.h"
#include "baseband/bbframe.h"
#include "bicm/l1_cells.h"
#include "fec/bch.h"
#include "fec/ldpc_decoder.h"
#include "fec/ldpc_encoder.h"

enum { GROUP = 360, SHORTENING_GROUPS = 20, PRE_LAYERS = 36, POST_LAYERS = 25 };

/* clang-format off */
/* pi_S and pi_P of clause 7.3.2, by L1_MOD; BPSK has those of QPSK. */
static const uint8_t post_shortening[][SHORTENING_GROUPS] = {
    [MOD_QPSK]  = {18, 17, 16, 15, 14, 13, 12, 11,  4, 10,  9, 8, 3, 2, 7, 6, 5, 1, 19, 0},
    [MOD_16QAM] = {18, 17, 16, 15, 14, 13, 12, 11,  4, 10,  9, 8, 7, 3, 2, 1, 6, 5, 19, 0},
    [MOD_64QAM] = {18, 17, 16,  4, 15, 14, 13, 12,  3, 11, 10, 9, 2, 8, 7, 1, 6, 5, 19, 0},
};
static const uint8_t post_puncturing[][POST_LAYERS] = {
    [MOD_QPSK]  = {6,  4, 18,  9, 13,  8, 15, 20, 5, 17, 2, 24, 10, 22, 12,  3, 16, 23,  1, 14,  0, 21, 19,  7, 11},
    [MOD_16QAM] = {6,  4, 13,  9, 18,  8, 15, 20, 5, 17, 2, 22, 24,  7, 12,  1, 16, 23, 14,  0, 21, 10, 19, 11,  3},
    [MOD_64QAM] = {6, 15, 13, 10,  3, 17, 21,  8, 5, 19, 2, 23, 16, 24,  7, 18,  1, 12, 20,  0,  4, 14,  9, 11, 22},
};
static const uint8_t pre_puncturing[PRE_LAYERS] = {
    27, 13, 29, 32, 5,  0, 11, 21, 33, 20, 25, 28, 18, 35,  8, 3,  9, 31,
    22, 24,  7, 14, 17, 4,  2, 26, 16, 34, 19, 10, 12, 23,  1, 6, 30, 15,
};
/* clang-format on */

/* The code of L1-pre or L1-post, as it was last shortened and punctured. */
struct part {
    const struct code_size *size;
    struct bch *bch;
    struct ldpc_code code;
    struct ldpc_decoder *decoder; /* made at its first use */

    int constellation, k_sig, n_sent;
    uint16_t sent[FEC_SHORT]; /* the place in the code word of each bit that is sent */
};

struct l1_coder {
    struct part pre, post;
    struct tap tap;
    uint8_t word[FEC_SHORT / 8], block[FEC_SHORT / 8], coded[FEC_SHORT / 8];
    int8_t received[FEC_SHORT], llrs[FEC_SHORT];
    soft cells[FEC_SHORT];
};

/* ---- Which bits are sent ---- */

static void shorten(const struct part *part, const uint8_t *order, bool *left_out)
{
    int k_bch = part->size->k_bch, zeros = k_bch - part->k_sig;

    if (!order) {
        memset(left_out + part->k_sig, true, zeros);
        return;
    }
    int whole = part->k_sig <= GROUP ? SHORTENING_GROUPS - 1 : zeros / GROUP;
    int last = part->k_sig <= GROUP ? GROUP - part->k_sig : zeros - GROUP * whole;
    for (int i = 0; i <= whole; i++) {
        int first = GROUP * order[i], end = MIN(first + GROUP, k_bch);
        for (int at = i < whole ? first : MAX(end - last, first); at < end; at++)
            left_out[at] = true;
    }
}

static void choose_bits(struct part *part, const uint8_t *shortening, const uint8_t *puncturing)
{
    const struct code_size *size = part->size;
    int punctured = part->k_sig + size->n - size->k_bch - part->n_sent;
    bool left_out[FEC_SHORT] = {0};

    shorten(part, shortening, left_out);
    for (int i = 0; i < punctured; i++)
        left_out[size->k_ldpc + puncturing[i / GROUP] + i % GROUP * part->code.q] = true;
    for (int at = 0, count = 0; at < size->n; at++)
        if (!left_out[at])
            part->sent[count++] = (uint16_t)at;
}

static void open_part(struct part *part, int rate)
{
    part->size = code_size_find(CODE_T2, FEC_SHORT, rate);
    part->bch = bch_open(part->size);
    ldpc_code_init(&part->code, part->size);
}

struct l1_coder *l1_coder_open(void)
{
    struct l1_coder *coder = NEW(struct l1_coder, 1);

    open_part(&coder->pre, RATE_1_4);
    open_part(&coder->post, RATE_1_2);
    coder->pre.constellation = MOD_BPSK;
    coder->pre.k_sig = L1_PRE_BITS + L1_CRC_BITS;
    coder->pre.n_sent = L1_PRE_CELLS;
    choose_bits(&coder->pre, NULL, pre_puncturing);
    return coder;
}

/* Sets the coder up for this L1-post, and returns its number of FEC blocks. */
static int prepare_post(struct part *post, const struct l1_pre *pre, int n_p2)
{
    struct l1_post_size size = l1_post_size_of(pre->l1_post_info_size, pre->l1_mod, n_p2);
    int row = MAX(pre->l1_mod, MOD_QPSK);

    if (post->constellation != pre->l1_mod || post->k_sig != size.k_sig ||
        post->n_sent != size.n_post) {
        post->constellation = pre->l1_mod;
        post->k_sig = size.k_sig;
        post->n_sent = size.n_post;
        choose_bits(post, post_shortening[row], post_puncturing[row]);
    }
    return size.blocks;
}

static int part_cells(const struct part *part)
{
    return part->n_sent / constellation_bits(part->constellation);
}

static void close_part(struct part *part)
{
    bch_close(part->bch);
    ldpc_decoder_close(part->decoder);
}

void l1_coder_close(struct l1_coder *coder)
{
    if (!coder)
        return;
    close_part(&coder->pre);
    close_part(&coder->post);
    free(coder);
}

/* ---- Encoding ---- */

void l1_coder_tap(struct l1_coder *coder, struct tap tap)
{
    coder->tap = tap;
}

static void append_crc(uint8_t *bits, size_t count)
{
    bits_write(bits, &count, L1_CRC_BITS, crc32_bits(bits, count));
}

/* From the k_sig bits of coder->block. */
static void encode_block(struct l1_coder *coder, const struct part *part, cf32 *cells)
{
    const struct tap *tap = &coder->tap;
    bool pre = part == &coder->pre;

    memset(coder->word, 0, sizeof coder->word);
    for (int i = 0; i < part->k_sig; i++)
        bit_put(coder->word, part->sent[i], bit_get(coder->block, i));
    tap_bits(tap, pre ? TP_PRE_PADDED : TP_POST_PADDED, coder->word, part->size->k_bch);
    bch_encode(part->bch, coder->word, coder->word);
    tap_bits(tap, pre ? TP_PRE_BCH : TP_POST_BCH, coder->word, part->size->k_ldpc);
    ldpc_encode(&part->code, coder->word, LDPC_NATURAL, coder->word);
    tap_bits(tap, pre ? TP_PRE_LDPC : TP_POST_LDPC, coder->word, part->size->n);
    for (int i = 0; i < part->n_sent; i++)
        bit_put(coder->coded, i, bit_get(coder->word, part->sent[i]));
    tap_bits(tap, pre ? TP_PRE_PUNCTURED : TP_POST_PUNCTURED, coder->coded, part->n_sent);
    if (!pre)
        l1_tap_interleaved(tap, part->constellation, coder->coded, part->n_sent);
    l1_map(part->constellation, coder->coded, part->n_sent, cells);
}

void l1_encode(struct l1_coder *coder, const struct l1_pre *pre, int n_p2, struct l1_bits *bits,
               cf32 *cells)
{
    struct part *post = &coder->post;
    int blocks = prepare_post(post, pre, n_p2);

    append_crc(bits->pre, L1_PRE_BITS);
    tap_bits(&coder->tap, TP_PRE, bits->pre, coder->pre.k_sig);
    memcpy(coder->block, bits->pre, sizeof bits->pre);
    encode_block(coder, &coder->pre, cells);

    append_crc(bits->post, pre->l1_post_info_size);
    for (int at = pre->l1_post_info_size + L1_CRC_BITS; at < blocks * post->k_sig; at++)
        bit_put(bits->post, at, 0);
    tap_bits(&coder->tap, TP_POST, bits->post, blocks * post->k_sig);
    for (int b = 0; b < blocks; b++) {
        bits_copy(coder->block, 0, bits->post, b * post->k_sig, post->k_sig);
        if (pre->l1_post_scrambled)
            bb_scramble(coder->block, coder->block, CEIL_DIV(post->k_sig, 8));
        encode_block(coder, post, cells + L1_PRE_CELLS + b * part_cells(post));
    }
}

/* ---- Decoding ---- */

/* From L1's cell `first` on, into coder->block. Only the CRC says whether that is right. */
static void decode_block(struct l1_coder *coder, struct part *part, const soft *p2, int first,
                         int n_p2, int c_p2)
{
    const struct code_size *size = part->size;

    for (int j = 0; j < part_cells(part); j++)
        coder->cells[j] = p2[l1_cell_place(first + j, n_p2, c_p2)];
    l1_demap(part->constellation, coder->cells, part->n_sent, coder->received);
    memset(coder->llrs, LLR_MAX, size->k_bch);
    memset(coder->llrs + size->k_bch, 0, size->n - size->k_bch);
    for (int i = 0; i < part->n_sent; i++)
        coder->llrs[part->sent[i]] = coder->received[i];

    if (!part->decoder)
        part->decoder = ldpc_decoder_open(size, &(struct ldpc_settings){.order = LDPC_NATURAL});
    ldpc_decode(part->decoder, coder->llrs, 0, coder->word);
    bch_decode(part->bch, coder->word);
    for (int i = 0; i < part->k_sig; i++)
        bit_put(coder->block, i, bit_get(coder->word, part->sent[i]));
}

bool l1_decode_pre(struct l1_coder *coder, const soft *p2, int n_p2, int c_p2, struct l1_bits *bits)
{
    decode_block(coder, &coder->pre, p2, 0, n_p2, c_p2);
    memcpy(bits->pre, coder->block, sizeof bits->pre);
    return crc32_bits(bits->pre, L1_PRE_BITS + L1_CRC_BITS) == 0;
}

static bool decode_post(struct l1_coder *coder, const struct l1_pre *pre, const soft *p2, int n_p2,
                        int c_p2, struct l1_bits *bits)
{
    struct part *post = &coder->post;
    int blocks = prepare_post(post, pre, n_p2);

    for (int b = 0; b < blocks; b++) {
        decode_block(coder, post, p2, L1_PRE_CELLS + b * part_cells(post), n_p2, c_p2);
        if (pre->l1_post_scrambled)
            bb_scramble(coder->block, coder->block, CEIL_DIV(post->k_sig, 8));
        bits_copy(bits->post, b * post->k_sig, coder->block, 0, post->k_sig);
    }
    return crc32_bits(bits->post, pre->l1_post_info_size + L1_CRC_BITS) == 0;
}

/*
 * The cells' scale and weights go by the pilots, which a fault of the cells alone leaves as they
 * are. L1-pre is BPSK, and so shows the gain in |I| and the noise in Q. Returns a corrected copy of
 * the P2 cells, or NULL where L1-pre is as its weights expect.
 */
static soft *calibrated_by_pre(const soft *p2, int n_p2, int c_p2)
{
    const double overconfident = 4; /* tuned: error power over what the weights expect */
    double weights = 0, amplitude = 0, error = 0, noise = 0;

    for (int j = 0; j < L1_PRE_CELLS; j++) {
        soft cell = p2[l1_cell_place(j, n_p2, c_p2)];
        double weight = half_to_float(cell.weight_re);
        double i = fabsf(half_to_float(cell.re)), q = half_to_float(cell.im);
        weights += weight;
        amplitude += weight * i;
        error += weight * ((i - 1) * (i - 1) + q * q) / (2 * L1_PRE_CELLS);
        noise += weight * q * q / L1_PRE_CELLS;
    }
    if (!(error > overconfident && amplitude > 0))
        return NULL;

    float gain = (float)(weights / amplitude), trust = 1 / (gain * gain * (float)fmax(noise, 1));
    soft *copy = NEW(soft, n_p2 * c_p2);
    for (int j = 0; j < n_p2 * c_p2; j++)
        copy[j] = soft_cell((cf32){gain * half_to_float(p2[j].re), gain * half_to_float(p2[j].im)},
                            trust * half_to_float(p2[j].weight_re));
    return copy;
}

bool l1_decode_post(struct l1_coder *coder, const struct l1_pre *pre, const soft *p2, int n_p2,
                    int c_p2, struct l1_bits *bits)
{
    if (decode_post(coder, pre, p2, n_p2, c_p2, bits))
        return true;

    soft *calibrated = calibrated_by_pre(p2, n_p2, c_p2);
    bool decoded = calibrated && decode_post(coder, pre, calibrated, n_p2, c_p2, bits);
    free(calibrated);
    return decoded;
}

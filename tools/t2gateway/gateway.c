#include "t2gateway/gateway.h"

#include <inttypes.h>
#include <math.h>
#include <stdlib.h>

#include "base/bits.h"
#include "base/log.h"
#include "baseband/bbframe.h"
#include "ofdm/fef.h"
#include "ofdm/p1.h"
#include "t2gateway/piping.h"
#include "t2mi/addressing.h"
#include "t2mi/payloads.h"

#define MAX_BIT_RATE 72e6 /* clause 6.1.1 */
#define MAX_ROUNDING 2e-3 /* derived: over half a step of TR_clipping_threshold */

enum { CELLS_PER_PACKET = (T2MI_MAX_PAYLOAD - T2MI_FEF_HEADER) / T2MI_CELL_BYTES };
enum { MAX_SUBPART = (1 << 22) - 1, SUBPART_RFU_BYTES = 4, SUBPART_PRBS_BYTES = 13 };

struct gateway {
    const struct mode *mode;
    struct piping *piping;
    int superframe_idx;
    struct t2mi_timestamp timestamp;
    struct buffer payload; /* of the packet being made */
    size_t oversize;       /* of one that T2-MI cannot hold */

    struct fef *fef;
    struct sink fef_samples;
    int other_p1; /* S1 and S2 of the signal in the FEF parts, once known */
    struct buffer inband[MAX_PLPS], repetition;
    struct t2mi_future future;
    int64_t clipped;
    double peak_rate;
};

static void put(struct gateway *g, int bytes, uint64_t value)
{
    for (int i = bytes - 1; i >= 0; i--)
        buffer_append(&g->payload, &(uint8_t){i < 8 ? value >> 8 * i : 0}, 1);
}

static void send(struct gateway *g, int type)
{
    if (g->payload.size > T2MI_MAX_PAYLOAD)
        g->oversize = g->payload.size;
    else if (g->payload.size)
        piping_add(g->piping, type, g->superframe_idx, &g->payload);
    g->payload.size = 0;
}

/* Auxiliary cells and FEF samples alike have a header of three bytes. */
static void send_cells(struct gateway *g, int type, int header, const cf32 *cells, int count)
{
    for (int done = 0; done < count; done += CELLS_PER_PACKET) {
        put(g, T2MI_FEF_HEADER, header);
        g->clipped +=
            t2mi_cells_write(cells + done, MIN(count - done, CELLS_PER_PACKET), &g->payload);
        send(g, type);
    }
}

/* ---- Baseband frames and auxiliary streams ---- */

/* Clause 5.2.1: it travels in L1-future, and leaves zeros. */
static void take_out_inband(struct gateway *g, int i, uint8_t *bbframe, size_t size)
{
    const struct plp *plp = &g->mode->plps[i];
    size_t at = t2mi_inband_at(bbframe),
           count = plp->inband == INBAND_B ? INBAND_B_BITS : plp_inband_bits(plp);

    if (count == 0 || at + count > 8 * size)
        return;
    uint8_t *bits = buffer_reserve(&g->inband[i], CEIL_DIV(count, 8));
    bits_copy(bits, 0, bbframe, at, count);
    for (size_t bit = at; bit < at + count; bit++)
        bit_put(bbframe, bit, 0);
    g->future.inband[plp->id] = (struct t2mi_bits){bits, count};
}

static void send_bbframes(struct gateway *g, const struct frame_order *order, int i)
{
    const struct plp *plp = &g->mode->plps[i];
    size_t size = plp_code(plp)->k_bch / 8;

    for (int block = 0; order->data[i] && block < order->l1.current.plps[i].blocks; block++) {
        put(g, 3, order->l1.current.frame_idx << 16 | plp->id << 8 | (block == 0) << 7);
        uint8_t *bbframe = buffer_reserve(&g->payload, size);
        bb_scramble((const uint8_t *)order->data[i] + block * size, bbframe, size);
        if (block == 0)
            take_out_inband(g, i, bbframe, size);
        g->payload.size += size;
        send(g, T2MI_BBFRAME);
    }
}

/* The transmitter signature is the first stream, and the file's cells the next. */
static void send_aux(struct gateway *g, const struct frame_order *order)
{
    const struct extra_cells *extra = &order->extra;
    int frame = order->l1.current.frame_idx << 16, signature = mode_tx_sig_cells(g->mode);

    send_cells(g, T2MI_AUX_CELLS, frame | 1 << 12, extra->aux, signature);
    send_cells(g, T2MI_AUX_CELLS, frame | (1 + (signature > 0)) << 12, extra->aux + signature,
               extra->aux_count - signature);
}

/* ---- FEF parts ---- */

static void send_subpart(struct gateway *g, int fef_idx, int index, int variety, int length)
{
    put(g, 1, fef_idx);
    put(g, 2, T2MI_ALL_TRANSMITTERS);
    put(g, 4, 0);
    put(g, 2, index);
    put(g, 2, variety);
    put(g, 4, length);
    put(g, variety == SUBPART_PRBS ? SUBPART_PRBS_BYTES : SUBPART_RFU_BYTES, 0);
    send(g, T2MI_FEF_SUBPART);
}

/* The modulator makes the PRBS and the signature, which as samples would take 219 Mbit/s. */
static void send_composite(struct gateway *g, int fef_idx, int s1_s2)
{
    int signature = g->mode->fef_content == FEF_TX_SIG ? 2 * TX_SIG_PERIOD : 0;
    int prbs = g->mode->fef_length - P1_SAMPLES - signature, parts = CEIL_DIV(prbs, MAX_SUBPART);

    put(g, 2, fef_idx << 8 | s1_s2);
    put(g, 4, 0);
    put(g, 2, parts + (signature > 0));
    send(g, T2MI_FEF_COMPOSITE);
    for (int i = 0; i < parts; i++)
        send_subpart(g, fef_idx, i, SUBPART_PRBS, MIN(prbs - i * MAX_SUBPART, MAX_SUBPART));
    if (signature)
        send_subpart(g, fef_idx, parts, SUBPART_TX_SIG, signature);
}

/* The S1 and S2 of the P1 that these samples begin with. */
static int p1_fields(const cf32 *samples)
{
    cf32 p1[P1_SAMPLES];

    for (int fields = 0; fields < P1_S1_COUNT * P1_S2_COUNT; fields++) {
        p1_waveform(fields / P1_S2_COUNT, fields % P1_S2_COUNT, p1);
        if (bits_distance((const uint8_t *)p1, (const uint8_t *)samples, sizeof p1) == 0)
            return fields;
    }
    return 0;
}

static bool send_fef(struct gateway *g, const struct frame_order *order, struct error *err)
{
    const struct mode *mode = g->mode;
    int frame_idx = order->l1.current.frame_idx,
        count = mode_fef_after(mode, frame_idx) - P1_SAMPLES;

    if (count < 0)
        return true;
    int fef_idx = frame_idx / mode->fef_interval, s1_s2 = mode->fef_s1 << 4 | mode->fef_s2;
    if (order->fef) {
        g->other_p1 = g->other_p1 ? g->other_p1 : p1_fields(order->fef);
        send_cells(g, T2MI_FEF_IQ, fef_idx << 16 | g->other_p1, order->fef + P1_SAMPLES, count);
    } else if (mode->fef_content != FEF_NULL) {
        send_composite(g, fef_idx, s1_s2);
    } else if (mode->fef_file[0] && count) {
        g->fef_samples.held.size = 0;
        if (!fef_write(g->fef, frame_idx, &g->fef_samples, err))
            return false;
        send_cells(g, T2MI_FEF_IQ, fef_idx << 16 | s1_s2,
                   (const cf32 *)g->fef_samples.held.data + P1_SAMPLES, count);
    } else {
        put(g, T2MI_FEF_HEADER, fef_idx << 16 | s1_s2);
        send(g, T2MI_FEF_NULL);
    }
    return true;
}

/* ---- Frames ---- */

static void send_signalling(struct gateway *g, const struct frame_order *order)
{
    int frame_idx = order->l1.current.frame_idx;

    t2mi_timestamp_write(&g->timestamp, &g->payload);
    send(g, T2MI_TIMESTAMP);
    if (order->extra.bias_cells) {
        put(g, 1, frame_idx);
        put(g, 4, order->extra.bias_cells);
        send(g, T2MI_BIAS_CELLS);
    }
    t2mi_l1_write(&order->l1, &order->bits, &g->payload);
    send(g, T2MI_L1_CURRENT);
    if (t2mi_needs_future(&order->l1)) {
        g->future.next = t2mi_get_repetition(&order->l1, &order->bits, &g->repetition);
        t2mi_future_write(frame_idx, &g->future, &g->payload);
        send(g, T2MI_L1_FUTURE);
    }
}

static bool send_frame(struct gateway *g, const struct frame_order *order, struct error *err)
{
    g->future = (struct t2mi_future){0};
    t2mi_addressing_write(g->mode, &g->payload);
    send(g, T2MI_ADDRESSING);
    for (int i = 0; i < g->mode->plp_count; i++)
        send_bbframes(g, order, i);
    send_aux(g, order);
    send_signalling(g, order);
    if (g->oversize)
        return refuse(err, "the mode's L1 needs a T2-MI packet of %zu bytes, and one holds %d",
                      g->oversize, T2MI_MAX_PAYLOAD);
    if (!send_fef(g, order, err))
        return false;
    if (order->l1.current.frame_idx + 1 == g->mode->frames) {
        g->superframe_idx = (g->superframe_idx + 1) % T2MI_SUPERFRAME_MODULUS;
        t2mi_timestamp_advance(&g->timestamp, l1_superframe_samples(&order->l1));
    }
    return true;
}

static void apply_function(void *mode, const struct t2mi_function *function)
{
    t2mi_function_to_mode(function, mode);
}

static void warn_if_rounded(const char *key, double wanted, double sent)
{
    if (fabs(sent - wanted) > MAX_ROUNDING * wanted)
        log_note("warning: T2-MI cannot say %s = %g, and says %g", key, wanted, sent);
}

static bool begin_signal(struct gateway *g, const struct mode *mode, struct error *err)
{
    struct mode sent = *mode;

    g->mode = mode;
    t2mi_addressing_write(mode, &g->payload);
    t2mi_visit_functions(&(struct t2mi_packet){.payload = g->payload.data, .size = g->payload.size},
                         apply_function, &sent);
    g->payload.size = 0;
    warn_if_rounded("ace-clip", mode->ace_clip, sent.ace_clip);
    warn_if_rounded("ace-limit", mode->ace_limit, sent.ace_limit);
    warn_if_rounded("l1-ace-max", mode->l1_ace_max, sent.l1_ace_max);
    if (mode->tone_reservation) {
        warn_if_rounded("papr-clip", mode->papr_clip, sent.papr_clip);
        warn_if_rounded("papr-iterations", mode->papr_iterations, sent.papr_iterations);
    }
    return (g->fef = fef_open(mode, err)) != NULL;
}

bool gateway_run(struct feed *feed, int pid, struct t2mi_timestamp first, struct sink *out,
                 struct error *err)
{
    struct gateway *g = NEW(struct gateway, 1);
    struct frame_order *order;

    g->piping = piping_open(pid, out);
    g->timestamp = first;
    for (int64_t f = 1; sink_ok(out, err) && (order = feed->next(feed, err)) &&
                        (g->mode || begin_signal(g, order->mode, err)) && send_frame(g, order, err);
         f++) {
        double rate = piping_send(g->piping, (double)f * mode_frame_period(g->mode));
        if (rate > MAX_BIT_RATE && g->peak_rate <= MAX_BIT_RATE)
            log_note("warning: the feed reaches %.1f Mbit/s, and a modulator need take only 72",
                     rate / 1e6);
        g->peak_rate = fmax(g->peak_rate, rate);
    }
    log_detail("the feed's busiest frame has %.3f Mbit/s", g->peak_rate / 1e6);
    if (g->clipped)
        log_note("warning: %" PRId64 " cells or samples were clipped to T2-MI's range of -4 to 4",
                 g->clipped);
    for (int i = 0; i < MAX_PLPS; i++)
        buffer_free(&g->inband[i]);
    buffer_free(&g->repetition);
    buffer_free(&g->payload);
    buffer_free(&g->fef_samples.held);
    fef_close(g->fef);
    piping_close(g->piping);
    free(g);
    return err->status == STATUS_OK;
}

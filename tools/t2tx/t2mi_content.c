#include "t2tx/t2mi_content.h"

#include <stdlib.h>

#include "base/bits.h"
#include "ofdm/fef.h"
#include "ofdm/p1.h"
#include "transmit/aux_streams.h"

enum {
    AUX_TYPE_TX_SIG = 0,
    BIAS_BYTES = 5,
    BIAS_CELLS_BITS = 15,
    COMPOSITE_BYTES = 8,
    ADDRESS_BITS = 22
};

static int field(const struct t2mi_packet *packet, size_t at, int width)
{
    return (int)bits_read(packet->payload, &at, width);
}

/* The first packet of this type from `node` on. One shorter than `header` is counted. */
static const struct t2mi_node *find(struct t2mi_content *c, const struct t2mi_node *node, int type,
                                    size_t header)
{
    for (; node; node = node->next)
        if (node->packet.type == type) {
            if (node->packet.size >= header)
                return node;
            c->malformed++;
        }
    return NULL;
}

static int cell_count(const struct t2mi_packet *packet, size_t header)
{
    return (int)((packet->size - header) / T2MI_CELL_BYTES);
}

static int append_cells(const struct t2mi_packet *packet, size_t header, struct buffer *cells)
{
    int count = cell_count(packet, header);

    t2mi_cells_read(packet->payload + header, count, buffer_reserve(cells, count * sizeof(cf32)));
    cells->size += count * sizeof(cf32);
    return count;
}

/* ---- Cells (clauses 5.2.2, 5.2.3 and 5.2.6) ---- */

/* A transmitter signature differs from site to site, so the feed may leave it to L1. */
static void append_signature(struct t2mi_content *c, const struct frame_order *order)
{
    const struct l1 *l1 = &order->l1;
    int conf = l1->conf.aux[0].private_conf, turn = l1->current.aux_private[0][0] >> 16;
    struct mode mode = *order->mode;
    struct error err = {0};

    mode.aux_stream = AUX_TX_SIG;
    mode.aux_p = conf >> 18;
    mode.aux_q = conf >> 14 & 0xF;
    mode.aux_r = conf >> 6 & 0xFF;
    int count = mode_tx_sig_cells(&mode), l1_cells = L1_PRE_CELLS + l1->pre.l1_post_size;
    if (count > geometry_of(&mode).usable_cells - l1_cells - schedule_end(&mode, &l1->current)) {
        c->malformed++;
        return;
    }
    struct aux_streams *streams = aux_streams_open(&mode, &err);
    buffer_append(&c->aux, aux_streams_next(streams, turn, &l1->current, &err),
                  count * sizeof(cf32));
    aux_streams_close(streams);
}

static void fill_aux(struct t2mi_content *c, const struct t2mi_frame *frame,
                     struct frame_order *order)
{
    const struct l1_conf *conf = &order->l1.conf;

    c->aux.size = 0;
    for (int id = 1; id <= MAX_AUX_STREAMS; id++) {
        for (const struct t2mi_node *n = frame->packets; n; n = n->next)
            if (n->packet.type == T2MI_AUX_CELLS && n->packet.size >= T2MI_AUX_HEADER &&
                field(&n->packet, 8, 4) == id)
                append_cells(&n->packet, T2MI_AUX_HEADER, &c->aux);
        if (id == 1 && c->aux.size == 0 && conf->num_aux && conf->aux[0].type == AUX_TYPE_TX_SIG)
            append_signature(c, order);
    }
    order->extra.aux = (const cf32 *)c->aux.data;
    order->extra.aux_count = (int)(c->aux.size / sizeof(cf32));
}

static void fill_arbitrary(struct t2mi_content *c, const struct t2mi_frame *frame,
                           const struct t2mi_site *site, struct extra_cells *extra)
{
    enum { HEADER = T2MI_ARBITRARY_HEADER };

    c->arbitrary.size = c->arbitrary_cells.size = 0;
    for (const struct t2mi_node *n = frame->packets; (n = find(c, n, T2MI_ARBITRARY_CELLS, HEADER));
         n = n->next)
        if (site_is_addressed(site, field(&n->packet, 8, 16))) {
            struct arbitrary_cells run = {
                field(&n->packet, 8 * HEADER - ADDRESS_BITS, ADDRESS_BITS),
                .count = append_cells(&n->packet, HEADER, &c->arbitrary_cells)};
            buffer_append(&c->arbitrary, &run, sizeof run);
        }
    struct arbitrary_cells *runs = (struct arbitrary_cells *)c->arbitrary.data;
    extra->arbitrary = runs;
    extra->arbitrary_count = (int)(c->arbitrary.size / sizeof *runs);
    for (int i = 0, first = 0; i < extra->arbitrary_count; first += runs[i++].count)
        runs[i].cells = (const cf32 *)c->arbitrary_cells.data + first;
}

/* ---- FEF parts (clauses 5.2.9 to 5.2.12) ---- */

struct subpart {
    bool known;
    int length, variety;
    const struct t2mi_packet *packet;
};

/* The last one addressed to this transmitter holds. Returns the length that they have together. */
static int64_t list_subparts(struct t2mi_content *c, const struct t2mi_frame *frame,
                             const struct t2mi_site *site, struct subpart *parts, int count)
{
    int64_t total = 0;

    for (const struct t2mi_node *n = frame->packets;
         (n = find(c, n, T2MI_FEF_SUBPART, T2MI_SUBPART_IQ_HEADER)); n = n->next) {
        int index = field(&n->packet, 56, 16), variety = field(&n->packet, 72, 16),
            length = field(&n->packet, 98, 22);
        bool ours = site_is_addressed(site, field(&n->packet, 8, 16));
        if (index >= count || variety > SUBPART_TX_SIG)
            c->malformed++;
        if (index < count && (ours || !parts[index].known))
            parts[index] =
                (struct subpart){true, length, ours ? variety : SUBPART_NULL, &n->packet};
    }
    for (int i = 0; i < count; i++)
        total += parts[i].length;
    return total;
}

static void fill_signature(const struct mode *mode, int count, cf32 *samples)
{
    cf32 *wave = NEW(cf32, TX_SIG_PERIOD);

    for (int i = 0; i < COUNT_OF(mode->fef_tx_sig) && i * TX_SIG_PERIOD < count; i++) {
        fef_tx_sig(mode->fef_tx_sig[i], wave);
        memcpy(samples + i * TX_SIG_PERIOD, wave,
               MIN(count - i * TX_SIG_PERIOD, TX_SIG_PERIOD) * sizeof *wave);
    }
    free(wave);
}

/* The PRBS is user-defined; ours runs on through the FEF parts of a super-frame. */
static void fill_composite(struct t2mi_content *c, const struct t2mi_frame *frame,
                           const struct t2mi_site *site, const struct t2mi_packet *head,
                           cf32 *samples, int room)
{
    int count = field(head, 48, 16);
    size_t size = (count + 1) * sizeof(struct subpart);
    struct subpart *parts = memset(buffer_reserve(&c->subparts, size), 0, size);
    int64_t lost = MAX(room - list_subparts(c, frame, site, parts, count), 0), prbs_at = 0;

    for (int i = 0; i < count; i++)
        prbs_at +=
            parts[i].variety == SUBPART_PRBS ? (int64_t)head->payload[0] * parts[i].length : 0;
    for (const struct subpart *part = parts; part < parts + count && room > 0; part++) {
        int length = (int)MIN(part->known ? part->length : lost, room);
        lost = part->known ? lost : 0;
        if (part->variety == SUBPART_IQ)
            t2mi_cells_read(part->packet->payload + T2MI_SUBPART_IQ_HEADER,
                            MIN(length, cell_count(part->packet, T2MI_SUBPART_IQ_HEADER)), samples);
        else if (part->variety == SUBPART_PRBS)
            fef_prbs((prbs_at += length) - length, length, samples);
        else if (part->variety == SUBPART_TX_SIG)
            fill_signature(&site->in_force.mode, length, samples);
        samples += length;
        room -= length;
    }
}

static void fill_iq(const struct t2mi_node *n, cf32 *samples, int room)
{
    for (; n; n = n->next)
        if (n->packet.type == T2MI_FEF_IQ && n->packet.size >= T2MI_FEF_HEADER) {
            int count = MIN(cell_count(&n->packet, T2MI_FEF_HEADER), room);
            t2mi_cells_read(n->packet.payload + T2MI_FEF_HEADER, count, samples);
            samples += count;
            room -= count;
        }
}

/* NULL where the feed does not describe it. */
static const cf32 *make_fef(struct t2mi_content *c, const struct t2mi_frame *frame,
                            const struct t2mi_site *site, int length)
{
    const struct t2mi_node *composite =
        find(c, frame->packets, T2MI_FEF_COMPOSITE, COMPOSITE_BYTES);
    const struct t2mi_node *iq = find(c, frame->packets, T2MI_FEF_IQ, T2MI_FEF_HEADER);
    const struct t2mi_node *head = composite ? composite
                                   : iq      ? iq
                                        : find(c, frame->packets, T2MI_FEF_NULL, T2MI_FEF_HEADER);

    if (!head || length < P1_SAMPLES)
        return NULL;
    cf32 *samples =
        memset(buffer_reserve(&c->fef, length * sizeof(cf32)), 0, length * sizeof(cf32));
    int s1_s2 = field(&head->packet, composite ? 9 : 17, 7);
    p1_waveform(s1_s2 >> 4, s1_s2 & 0xF, samples);
    if (composite)
        fill_composite(c, frame, site, &composite->packet, samples + P1_SAMPLES,
                       length - P1_SAMPLES);
    else
        fill_iq(iq, samples + P1_SAMPLES, length - P1_SAMPLES);
    return samples;
}

void t2mi_content_fill(struct t2mi_content *c, const struct t2mi_frame *frame,
                       const struct t2mi_site *site, struct frame_order *order)
{
    const struct t2mi_node *bias = find(c, frame->packets, T2MI_BIAS_CELLS, BIAS_BYTES);

    order->fef = make_fef(c, frame, site, mode_fef_after(order->mode, frame->frame_idx));
    order->extra = (struct extra_cells){0};
    if (frame->l1_lost) /* their places are then unknown */
        return;
    order->extra.bias_cells =
        bias ? field(&bias->packet, 8 * BIAS_BYTES - BIAS_CELLS_BITS, BIAS_CELLS_BITS) : 0;
    fill_aux(c, frame, order);
    fill_arbitrary(c, frame, site, &order->extra);
}

void t2mi_content_free(struct t2mi_content *c)
{
    buffer_free(&c->aux);
    buffer_free(&c->arbitrary);
    buffer_free(&c->arbitrary_cells);
    buffer_free(&c->fef);
    buffer_free(&c->subparts);
}

#include "transmit/feed.h"

#include <stdlib.h>

#include "baseband/bbframe.h"
#include "baseband/encoder.h"
#include "frame/l1_builder.h"
#include "interleave/timeil.h"
#include "mode/buffer_plan.h"
#include "stage/record_reader.h"
#include "transmit/aux_streams.h"
#include "transmit/plp_encoder.h"
#include "ts/pcr.h"
#include "ts/sync.h"

struct input {
    const struct plp *plp;
    struct source *source;
    bool ended;
    int64_t n;         /* the next interleaving frame with any blocks */
    const void *ready; /* its data, once that has been read */

    struct ts_sync sync; /* for a transport stream */
    struct pcr_monitor monitor;
    struct bb_encoder *encoder;
    struct sink bbframes;
    size_t bbframes_taken;

    struct record_reader reader; /* for the others */
    struct buffer padding_cells;
};

struct plp_feed {
    struct feed feed;
    enum feed_input kind;
    struct mode *mode; /* a copy, whose payload types follow the inputs */
    struct input *inputs;
    struct aux_streams *aux;
    struct l1 l1; /* but for its dynamic parts */
    int64_t f, last_data_frame;
    struct error failure; /* the first */
    struct frame_order order;
};

static size_t input_size(const struct input *in, enum feed_input kind)
{
    size_t block =
        kind == FEED_CELLS ? plp_cells(in->plp) * CELL_SIZE : plp_code(in->plp)->k_bch / 8;

    return block * plp_blocks(in->plp, in->n);
}

static const void *encode_packets(struct input *in, size_t size, struct error *err)
{
    struct buffer *made = &in->bbframes.held;

    buffer_drop(made, in->bbframes_taken);
    while (made->size < size && !in->ended) {
        const uint8_t *packet = ts_sync_read(&in->sync, in->source, err);
        if (packet) {
            pcr_monitor_take(&in->monitor, packet);
            bb_encode(in->encoder, packet, &in->bbframes);
        } else {
            bb_encode_end(in->encoder, &in->bbframes);
        }
        in->ended = !packet;
    }
    in->bbframes_taken = made->size < size ? 0 : size;
    return made->size < size ? NULL : made->data;
}

static bool has_data(struct plp_feed *feed, struct input *in)
{
    size_t size = input_size(in, feed->kind);
    struct error err = {0};

    if (!in->ready && feed->kind == FEED_TS)
        in->ready = encode_packets(in, size, &err);
    else if (!in->ready && !in->ended)
        in->ended = !(in->ready = record_read(&in->reader, &size, &err));
    if (feed->failure.status == STATUS_OK)
        feed->failure = err;
    return in->ready != NULL;
}

/* The cells that the stages from bch-enc to timeil would make of these BBFRAMEs. */
static const void *as_cells(struct plp_feed *feed, struct input *in, const uint8_t *bbframes)
{
    int blocks = plp_blocks(in->plp, in->n), cells = blocks * plp_cells(in->plp);
    any_cell *memory = buffer_reserve(&in->padding_cells, 2 * input_size(in, FEED_CELLS));
    struct plp_encoder *encoder = plp_encoder_open(feed->mode, in->plp, &feed->failure);

    for (int block = 0; encoder && block < blocks; block++)
        plp_encode(encoder, bbframes, blocks, block, memory);
    plp_encoder_close(encoder);
    timeil_read(in->plp, blocks, memory, 0, cells, memory + cells);
    return memory + cells;
}

static const void *padding(struct plp_feed *feed, struct input *in)
{
    if (!in->encoder)
        in->encoder = bb_encoder_open(feed->mode, in->plp, in->n);
    in->bbframes.held.size = 0;
    bb_encode_padding(in->encoder, &in->bbframes);
    in->bbframes_taken = in->bbframes.held.size;
    return feed->kind == FEED_CELLS ? as_cells(feed, in, in->bbframes.held.data)
                                    : in->bbframes.held.data;
}

static bool begins_here(const struct plp_feed *feed, const struct input *in)
{
    return plp_frame_of_slice(in->plp, in->n, 0) == feed->f;
}

/* It reads no further than it must. */
bool feed_has_input(struct feed *base)
{
    struct plp_feed *feed = (struct plp_feed *)base;
    struct input *end = feed->inputs + feed->mode->plp_count;

    for (struct input *in = feed->inputs; in < end; in++)
        if (begins_here(feed, in) && has_data(feed, in))
            feed->last_data_frame = MAX(feed->last_data_frame,
                                        plp_frame_of_slice(in->plp, in->n, in->plp->ti_frames - 1));
    bool more = feed->f <= feed->last_data_frame;
    for (struct input *in = feed->inputs; !more && in < end; in++)
        more = has_data(feed, in);

    /* An input that fails before its first record stops the whole signal. */
    for (struct input *in = feed->inputs; feed->failure.status != STATUS_OK && in < end; in++)
        more &= !in->ended || in->sync.packets || in->reader.count;
    return more;
}

/* The payload that all headers of the first interleaving frame name, or else the mode's. */
static int payload_of_bbframes(const struct input *in)
{
    size_t size = plp_code(in->plp)->k_bch / 8;
    int payload = in->plp->payload;

    for (int block = 0; block < plp_blocks(in->plp, in->n); block++) {
        uint8_t bytes[BB_HEADER_BYTES];
        struct bb_header header;
        bb_scramble((const uint8_t *)in->ready + block * size, bytes, sizeof bytes);
        if (!bb_header_read(&header, bytes, size) || (block && header.payload != payload))
            return in->plp->payload;
        payload = header.payload;
    }
    return payload;
}

static bool begin_signal(struct plp_feed *feed, struct error *err)
{
    for (int i = 0; feed->kind == FEED_BBFRAMES && i < feed->mode->plp_count; i++) {
        struct plp *plp = &feed->mode->plps[i];
        if (plp->payload == PAYLOAD_TS && has_data(feed, &feed->inputs[i]))
            plp->payload = payload_of_bbframes(&feed->inputs[i]);
    }
    l1_from_mode(&feed->l1, feed->mode);
    return (feed->aux = aux_streams_open(feed->mode, err)) != NULL;
}

struct frame_order *feed_next_padded(struct feed *base, struct error *err)
{
    struct plp_feed *feed = (struct plp_feed *)base;
    struct frame_order *order = &feed->order;

    order->new_mode = feed->f == 0;
    if (order->new_mode && !begin_signal(feed, err))
        return NULL;
    for (int i = 0; i < feed->mode->plp_count; i++) {
        struct input *in = &feed->inputs[i];
        order->data[i] = NULL;
        if (!begins_here(feed, in))
            continue;
        order->data[i] = has_data(feed, in) ? in->ready : padding(feed, in);
        in->ready = NULL;
        in->n = plp_next_in_use(in->plp, in->n + 1);
    }
    order->l1 = feed->l1;
    l1_schedule_frame(&order->l1, feed->mode, feed->f);
    l1_write(&order->l1, &order->bits);
    if (feed->mode->l1_bias_bits)
        l1_balance_bits(&order->l1, &order->bits);
    order->extra = (struct extra_cells){
        .bias_cells = feed->mode->l1_bias_cells,
        .aux = aux_streams_next(feed->aux, feed->f++, &order->l1.current, err),
        .aux_count = mode_aux_cells(feed->mode),
    };
    return order->extra.aux ? order : NULL;
}

static struct frame_order *next_order(struct feed *base, struct error *err)
{
    if (feed_has_input(base))
        return feed_next_padded(base, err);
    *err = ((struct plp_feed *)base)->failure;
    return NULL;
}

static void read_ahead(struct feed *base)
{
    struct plp_feed *feed = (struct plp_feed *)base;

    for (struct input *in = feed->inputs; in < feed->inputs + feed->mode->plp_count; in++)
        if (begins_here(feed, in) && source_seek(in->source, 0)) /* a file, then */
            has_data(feed, in);
}

static void close_feed(struct feed *base)
{
    struct plp_feed *feed = (struct plp_feed *)base;

    for (struct input *in = feed->inputs; in < feed->inputs + feed->mode->plp_count; in++) {
        ts_sync_free(&in->sync);
        bb_encoder_close(in->encoder);
        buffer_free(&in->bbframes.held);
        record_reader_free(&in->reader);
        buffer_free(&in->padding_cells);
    }
    aux_streams_close(feed->aux);
    mode_free(feed->mode);
    free(feed->inputs);
    free(feed);
}

struct feed *feed_open(const struct mode *mode, struct source *const *inputs, enum feed_input kind,
                       bool pad)
{
    struct plp_feed *feed = NEW(struct plp_feed, 1);

    feed->feed = (struct feed){next_order, close_feed, read_ahead};
    feed->kind = kind;
    feed->inputs = NEW(struct input, mode->plp_count);
    feed->last_data_frame = -1;
    feed->order.mode = mode = feed->mode = mode_clone(mode);
    for (int i = 0; i < mode->plp_count; i++)
        feed->inputs[i] = (struct input){
            .plp = &mode->plps[i],
            .source = inputs[i],
            .n = plp_next_in_use(&mode->plps[i], 0),
            .sync = {.name = inputs[i]->name, .pad = pad},
            .monitor = {.name = inputs[i]->name, .bit_rate = plp_input_rate(mode, &mode->plps[i])},
            .encoder = kind == FEED_TS ? bb_encoder_open(mode, &mode->plps[i], 0) : NULL,
            .reader = {.source = inputs[i],
                       .kind = kind == FEED_CELLS ? STREAM_CF32 : STREAM_BITS,
                       .record_name = "interleaving frame",
                       .pad = pad},
        };
    return &feed->feed;
}

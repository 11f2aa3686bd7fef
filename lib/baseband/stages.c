#include "baseband/stages.h"

#include <inttypes.h>
#include <stdlib.h>

#include "baseband/decoder.h"
#include "baseband/encoder.h"
#include "ts/sync.h"

/* ---- bb-enc ---- */

struct bb_enc {
    struct stage stage;
    struct ts_sync sync;
    struct bb_encoder *encoder;
};

static bool encode_packets(struct bb_enc *s, struct sink *out, struct error *err)
{
    for (const uint8_t *packet; (packet = ts_sync_next(&s->sync, err));)
        bb_encode(s->encoder, packet, out);
    return err->status == STATUS_OK;
}

static bool enc_process(struct stage *stage, const void *in, size_t size, struct sink *out,
                        struct tally *tally, struct error *err)
{
    struct bb_enc *s = (struct bb_enc *)stage;

    (void)tally;
    ts_sync_push(&s->sync, in, size);
    return encode_packets(s, out, err);
}

static bool enc_flush(struct stage *stage, struct sink *out, struct tally *tally, struct error *err)
{
    struct bb_enc *s = (struct bb_enc *)stage;

    (void)tally;
    s->sync.ended = true;
    bool ok = encode_packets(s, out, err);
    bb_encode_end(s->encoder, out);
    return ok;
}

static void enc_close(struct stage *stage)
{
    struct bb_enc *s = (struct bb_enc *)stage;

    ts_sync_free(&s->sync);
    bb_encoder_close(s->encoder);
    free(s);
}

static struct stage *enc_open(const struct stage_config *config, struct error *err)
{
    if (!bb_encoder_accepts(config->plp, err))
        return NULL;
    struct bb_enc *s = NEW(struct bb_enc, 1);

    s->sync.pad = config->options.pad;
    s->encoder = bb_encoder_open(config->mode, config->plp, 0);
    if (config->options.stop)
        bb_encoder_skip_scrambler(s->encoder);
    s->stage = (struct stage){
        .out_size = plp_code(config->plp)->k_bch / 8,
        .process = enc_process,
        .flush = enc_flush,
        .close = enc_close,
    };
    return &s->stage;
}

const struct stage_type bb_enc_stage = {
    .name = "bb-enc",
    .record = "packet",
    .in = STREAM_TS,
    .out = STREAM_BITS,
    .uses = USES_CODE | USES_CELLS | USES_BASEBAND | USES_BLOCKS,
    .open = enc_open,
};

/* ---- bb-dec ---- */

/* Derived: a random header passes its CRC-8 with probability 2^-7, so three with 2^-21. */
enum { MIN_FOREIGN_FRAMES = 3 };

struct bb_dec {
    struct stage stage;
    struct bb_decoder decoder;
    int64_t arrived; /* frames that were not lost already */
};

static bool refuse_payload(const struct bb_dec *s, struct error *err)
{
    return fail(err, "the baseband frames carry %s, not a transport stream; use them as they are",
                payload_name(s->decoder.header.payload));
}

static bool dec_process(struct stage *stage, const void *in, size_t size, struct sink *out,
                        struct tally *tally, struct error *err)
{
    struct bb_dec *s = (struct bb_dec *)stage;

    s->decoder.context = out;
    enum bb_frame_kind kind = bb_decode(&s->decoder, in, size, false, tally);
    s->arrived += kind != BB_FRAME_LOST;
    tally->blocks++;
    tally->lost_blocks += kind != BB_FRAME_GOOD;
    return s->decoder.foreign_frames < MIN_FOREIGN_FRAMES || refuse_payload(s, err);
}

static bool dec_flush(struct stage *stage, struct sink *out, struct tally *tally, struct error *err)
{
    struct bb_dec *s = (struct bb_dec *)stage;

    s->decoder.context = out;
    bb_decode_gap(&s->decoder, tally);
    if (s->decoder.good_frames || !s->arrived)
        return true;
    if (s->decoder.foreign_frames == s->arrived)
        return refuse_payload(s, err);
    return fail(err,
                "none of the %" PRId64 " records has a baseband header: the input is no stream of "
                "%zu-byte baseband frames, or was made with another fec or rate",
                s->arrived, stage->in_size);
}

static void dec_close(struct stage *stage)
{
    free(stage);
}

static struct stage *dec_open(const struct stage_config *config, struct error *err)
{
    struct bb_dec *s = NEW(struct bb_dec, 1);

    (void)err;
    s->decoder.put = bb_packet_write;
    s->decoder.keep_errors = config->options.keep_errors;
    s->decoder.scrambled = true;
    s->stage = (struct stage){
        .in_size = plp_code(config->plp)->k_bch / 8,
        .out_size = TS_PACKET,
        .process = dec_process,
        .flush = dec_flush,
        .close = dec_close,
    };
    return &s->stage;
}

const struct stage_type bb_dec_stage = {
    .name = "bb-dec",
    .record = "baseband frame",
    .in = STREAM_BITS,
    .out = STREAM_TS,
    .hard_in = STREAM_BITS,
    .hard_out = STREAM_TS,
    .uses = USES_CODE,
    .open = dec_open,
};

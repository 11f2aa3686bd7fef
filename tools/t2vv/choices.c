#include "t2vv/choices.h"

#include <inttypes.h>
#include <math.h>
#include <stdlib.h>

#include "base/bits.h"
#include "base/crc.h"
#include "baseband/decoder.h"
#include "mode/schedule.h"
#include "ofdm/carriers.h"
#include "ofdm/fft.h"
#include "ts/packet.h"
#include "vv/input.h"

/* ---- The input ---- */

/* Derived: 35 standard deviations below the 736 bits in which two random payloads differ. */
enum { NEAR_BITS = 64 };
enum { SDT_PID = 0x11, EIT_PID = 0x12 };

/* As the V&V input has them: one section, with a good CRC, and stuffing. */
static bool is_table_packet(const uint8_t *packet)
{
    int start = ts_section_start(packet);

    if (packet[0] != TS_SYNC || (ts_pid(packet) != SDT_PID && ts_pid(packet) != EIT_PID) ||
        start > TS_PACKET - 3)
        return false;
    int end = start + ts_section_size(packet + start);
    for (int i = end; i < TS_PACKET; i++)
        if (packet[i] != 0xFF)
            return false;
    return end <= TS_PACKET && crc32_bits(packet + start, (size_t)(end - start) * 8) == 0;
}

/* Puts one wrong bit right, if there is one. */
static void restore_table_packet(uint8_t *packet)
{
    uint8_t tried[TS_PACKET];

    for (int bit = 0; bit < 8 * TS_PACKET && !is_table_packet(packet); bit++) {
        bit_flip(memcpy(tried, packet, TS_PACKET), bit);
        if (is_table_packet(tried))
            bit_flip(packet, bit);
    }
}

static bool take_if_near(uint8_t *packet, const uint8_t *due)
{
    if (bits_distance(packet, due, TS_PACKET) > NEAR_BITS)
        return false;
    memcpy(packet, due, TS_PACKET);
    return true;
}

struct prbs_stream {
    struct vv_input input;
    uint8_t due[TS_PACKET];
};

/* Whether the packet is, or nearly was, the next of some PLP's sequence. */
static bool restore_prbs_packet(uint8_t *packet, struct prbs_stream *streams, int count)
{
    for (struct prbs_stream *s = streams; s < streams + count; s++)
        if (take_if_near(packet, s->due)) {
            vv_input_next(&s->input, s->due);
            return true;
        }
    return false;
}

void restore_vv_input(const struct mode *mode, struct buffer *packets)
{
    static const uint8_t null[TS_PACKET] = {TS_SYNC, TS_NULL_PID >> 8, TS_NULL_PID & 0xFF, 0x10};
    struct prbs_stream *streams = NEW(struct prbs_stream, mode->plp_count);
    uint8_t *restored = alloc(packets->size + 1, 1);
    int64_t in_sequence = 0, changed = 0;

    for (int i = 0; i < mode->plp_count; i++) {
        streams[i].input = vv_input_of(mode->plps[i].id);
        vv_input_next(&streams[i].input, streams[i].due);
    }
    for (size_t at = 0; at + TS_PACKET <= packets->size; at += TS_PACKET) {
        uint8_t *packet = memcpy(restored + at, packets->data + at, TS_PACKET);
        if (restore_prbs_packet(packet, streams, mode->plp_count))
            in_sequence++;
        else if (!take_if_near(packet, null) && in_sequence)
            restore_table_packet(packet);
        changed += memcmp(packet, packets->data + at, TS_PACKET) != 0;
    }
    if (changed < in_sequence)
        memcpy(packets->data, restored, packets->size / TS_PACKET * TS_PACKET);
    free(restored);
    free(streams);
}

void restore_split(const struct buffer *unsplit, struct buffer *packets)
{
    for (size_t at = 0; at + TS_PACKET <= MIN(unsplit->size, packets->size); at += TS_PACKET)
        if (ts_pid(packets->data + at) != TS_NULL_PID)
            memcpy(packets->data + at, unsplit->data + at, TS_PACKET);
}

/* ---- BBFRAMEs ---- */

bool has_free_bbframes(const struct plp *plp)
{
    return plp->npd || plp->issy || plp->inband & INBAND_B;
}

static bool same_format(const struct bb_header *a, const struct bb_header *b)
{
    return a->payload == b->payload && a->single_stream == b->single_stream &&
           a->input_mode == b->input_mode && a->issy == b->issy && a->npd == b->npd &&
           a->stream_id == b->stream_id;
}

/* Both frames are descrambled. In-band type A is fixed by the mode, and type B is the maker's. */
static bool check_header_and_padding(const struct plp *plp, bool first, const uint8_t *theirs,
                                     const uint8_t *ours, struct error *err)
{
    int bits = plp_code(plp)->k_bch, inband = first ? plp_inband_bits(plp) : 0;
    int fixed = inband - (inband && plp->inband & INBAND_B ? INBAND_B_BITS : 0);
    struct bb_header header, due;

    if (!bb_header_read(&header, theirs, bits / 8))
        return fail(err, "the header has a wrong CRC or impossible fields");
    if (!bb_header_read(&due, ours, bits / 8) || !same_format(&header, &due))
        return fail(err, "the header's MATYPE or MODE is not the mode's");

    int start = BB_HEADER_BITS + header.dfl;
    if (start + inband > bits)
        return fail(err, "the data field leaves no room for in-band signalling");
    for (int i = 0; start + i < bits; i++)
        if (i < fixed ? bit_get(theirs, start + i) != bit_get(ours, BB_HEADER_BITS + due.dfl + i)
                      : i >= inband && bit_get(theirs, start + i))
            return fail(err, "element %d, in the %s, is wrong", (start + i) / 8 + 1,
                        i < fixed ? "in-band signalling" : "padding");
    return true;
}

/* From packet number *checked on. What a deleted null packet held is not sent. */
static bool check_packets(const struct buffer *decoded, const struct buffer *packets,
                          size_t *checked, struct error *err)
{
    for (; packets && *checked < MIN(decoded->size, packets->size) / TS_PACKET; ++*checked) {
        const uint8_t *got = decoded->data + *checked * TS_PACKET;
        const uint8_t *due = packets->data + *checked * TS_PACKET;
        if ((ts_pid(got) != TS_NULL_PID || ts_pid(due) != TS_NULL_PID) &&
            memcmp(got, due, TS_PACKET) != 0)
            return fail(err, "it does not carry packet %zu of the input", *checked + 1);
    }
    return true;
}

bool check_bbframes(const struct plp *plp, const struct buffer *theirs, const struct buffer *ours,
                    const struct buffer *packets, struct error *err)
{
    size_t size = plp_code(plp)->k_bch / 8, checked = 0;
    struct sink decoded = {0};
    struct bb_decoder *decoder = NEW(struct bb_decoder, 1);
    uint8_t frame[BB_MAX_BYTES], due[BB_MAX_BYTES];
    int64_t n = plp_next_in_use(plp, 0);
    struct tally tally = {0};
    bool ok = true;

    decoder->put = bb_packet_write;
    decoder->context = &decoded;
    for (size_t at = 0, block = 0; ok && at + size <= MIN(theirs->size, ours->size); at += size) {
        bb_scramble(theirs->data + at, frame, size);
        bb_scramble(ours->data + at, due, size);
        bb_decode(decoder, frame, size, false, &tally);
        ok = check_header_and_padding(plp, block == 0, frame, due, err) &&
             (!tally.bad_packets || fail(err, "a packet has a wrong CRC-8 or start")) &&
             check_packets(&decoded.held, packets, &checked, err);
        if (!ok)
            error_prefix(err, "frame %" PRId64 ", block %zu", n + 1, block + 1);
        if (++block == (size_t)plp_blocks(plp, n)) {
            n = plp_next_in_use(plp, n + 1);
            block = 0;
        }
    }
    buffer_free(&decoded.held);
    free(decoder);
    return ok;
}

/* ---- Reserved tones ---- */

static bool is_within(const cf32 *values, int count, double limit)
{
    for (int i = 0; i < count; i++)
        if (!(fabsf(values[i].re) <= limit && fabsf(values[i].im) <= limit))
            return false;
    return true;
}

bool differ_in_reserved_tones(const struct mode *mode, const struct buffer *theirs,
                              const struct buffer *ours, double tolerance)
{
    struct geometry g = geometry_of(mode);
    size_t symbols = MIN(theirs->size, ours->size) / CELL_SIZE / g.n_fft;
    struct carriers *carriers = carriers_open(mode);
    struct dft *forward = dft_open(g.n_fft, DFT_FORWARD), *inverse = dft_open(g.n_fft, DFT_INVERSE);
    cf32 *difference = NEW(cf32, g.n_fft), *bins = NEW(cf32, g.n_fft);
    bool only_there = mode->tone_reservation || mode->version > VERSION_111, differ = false;

    for (size_t s = 0; only_there && s < symbols; s++) {
        const struct symbol_map *map = carriers_symbol(carriers, (int)(s % g.l_f));
        const cf32 *a = (const cf32 *)theirs->data + s * g.n_fft;
        const cf32 *b = (const cf32 *)ours->data + s * g.n_fft;
        for (int i = 0; i < g.n_fft; i++)
            difference[i] = (cf32){a[i].re - b[i].re, a[i].im - b[i].im};
        differ |= !is_within(difference, g.n_fft, tolerance);
        dft_run(forward, difference, bins);
        for (int j = 0; j < map->reserved_count; j++)
            bins[carrier_bin(&g, map->reserved[j])] = (cf32){0, 0};
        dft_run(inverse, bins, difference);
        only_there = is_within(difference, g.n_fft, tolerance * g.n_fft);
    }
    free(difference);
    free(bins);
    dft_close(forward);
    dft_close(inverse);
    carriers_close(carriers);
    return differ && only_there;
}

void substitute_symbols(const struct vv_layout *layout, const struct buffer *symbols,
                        struct buffer *raw)
{
    struct geometry g = geometry_of(layout->mode);
    int guard = layout->point == TP_PAPR ? 0 : g.guard;
    const cf32 *from = (const cf32 *)symbols->data;
    size_t left = symbols->size / CELL_SIZE / g.n_fft;
    cf32 *to = (cf32 *)raw->data, *end = to + raw->size / CELL_SIZE;

    for (int64_t frame = 0; left && to < end; frame++)
        for (int block = 0; left && block < vv_blocks(layout, frame); block++) {
            int l = block - (layout->point == TP_SIGNAL);
            if (l >= 0 && l < g.l_f) {
                memcpy(to, from + g.n_fft - guard, guard * sizeof *to);
                memcpy(to + guard, from, g.n_fft * sizeof *to);
                from += g.n_fft;
                left--;
            }
            to += vv_block_size(layout, frame, block);
        }
}

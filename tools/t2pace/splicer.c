#include "t2pace/splicer.h"

#include <math.h>
#include <stdlib.h>

#include "base/bits.h"
#include "base/log.h"

/* A PES header (ISO/IEC 13818-1, 2.4.3.6). */
enum { PES_ID_AT = 3, PES_FLAGS_AT = 7, PES_LENGTH_AT = 8, PES_HEADER = 9, STAMP_BYTES = 5 };
enum {
    PRIVATE_STREAM_1 = 0xBD,
    FIRST_AUDIO_ID = 0xC0,
    FIRST_VIDEO_ID = 0xE0,
    LAST_VIDEO_ID = 0xEF,
    EXTENDED_ID = 0xFD
};
enum { ADTS_HEADER = 7, AAC_FRAME_SAMPLES = 1024, MAX_AUDIO_PES = 1 << 16 };

#define MAX_PES_TICKS (PCR_HZ / 2.0) /* chosen, so that a last subtitle does not set the period */

/* The time that a series of PCRs or decoding times covers, less its discontinuities. */
struct span {
    bool started;
    int64_t last, ticks, steps;
};

struct elementary_stream {
    int round; /* the last in which it was seen, from 1 */
    int counter, counter_offset;

    /* Of the first round. */
    struct span pcrs, stamps;
    int64_t first_pcr_index, last_pcr_index;
    bool is_video;
    int64_t earlier_bytes;  /* of all audio PES payloads but the last */
    struct buffer last_pes; /* the payload of that one */
};

struct splicer {
    int round;
    int64_t packets; /* of the first round */
    int64_t period;  /* ticks; a multiple of PCR_TICKS_PER_BASE */
    int64_t offset;  /* for this round */
    bool warned;
    struct elementary_stream streams[TS_PIDS];
};

struct splicer *splicer_open(void)
{
    struct splicer *s = NEW(struct splicer, 1);

    s->round = 1;
    return s;
}

/* ---- PTS and DTS ---- */

static int64_t read_stamp(const uint8_t *field)
{
    int64_t high = field[0] >> 1 & 7, middle = (field[1] << 8 | field[2]) >> 1;

    return (high << 30 | middle << 15 | (field[3] << 8 | field[4]) >> 1) * PCR_TICKS_PER_BASE;
}

static void write_stamp(uint8_t *field, int64_t ticks)
{
    int64_t base = ticks % PCR_MODULUS / PCR_TICKS_PER_BASE;

    bits_write(field, &(size_t){4}, 3, (uint32_t)(base >> 30));
    bits_write(field, &(size_t){8}, 15, base >> 15 & 0x7FFF);
    bits_write(field, &(size_t){24}, 15, base & 0x7FFF);
}

/* Of a PES header that begins in this packet: 0, 1 for a PTS, 2 with a DTS; -1 if out of reach. */
static int stamp_count(const uint8_t *packet)
{
    const uint8_t *pes = packet + ts_payload_start(packet);
    int size = TS_PACKET - ts_payload_start(packet);
    bool scrambled = packet[3] & 0xC0;

    if (!ts_starts_unit(packet) || size <= PES_ID_AT)
        return 0;
    if (scrambled)
        return -1;
    int id = pes[PES_ID_AT];
    if (memcmp(pes, "\0\0\1", 3) != 0 || (id != PRIVATE_STREAM_1 && id != EXTENDED_ID &&
                                          (id < FIRST_AUDIO_ID || id > LAST_VIDEO_ID)))
        return 0;
    int count = size < PES_HEADER ? 0 : MAX((pes[PES_FLAGS_AT] >> 6) - 1, 0);
    return size < PES_HEADER + count * STAMP_BYTES ? -1 : count;
}

/* ---- The period ---- */

static void span_add(struct span *span, int64_t ticks)
{
    int64_t step = pcr_difference(ticks, span->last);

    if (span->started && step >= 0 && step <= PCR_MAX_STEP) {
        span->ticks += step;
        span->steps++;
    }
    span->started = true;
    span->last = ticks;
}

static void measure(struct splicer *s, struct elementary_stream *stream, const uint8_t *packet)
{
    int start = ts_payload_start(packet), stamps = stamp_count(packet);

    if (pcr_read(packet) >= 0) {
        stream->first_pcr_index = stream->pcrs.started ? stream->first_pcr_index : s->packets;
        stream->last_pcr_index = s->packets;
        span_add(&stream->pcrs, pcr_read(packet));
    }
    if (stamps > 0) {
        const uint8_t *pes = packet + start;
        span_add(&stream->stamps, read_stamp(pes + PES_HEADER + (stamps - 1) * STAMP_BYTES));
        stream->is_video = pes[PES_ID_AT] >= FIRST_VIDEO_ID;
        stream->earlier_bytes += (int64_t)stream->last_pes.size;
        stream->last_pes.size = 0;
        start = MIN(start + PES_HEADER + pes[PES_LENGTH_AT], TS_PACKET);
    }
    if (stream->stamps.started && !stream->is_video && stream->last_pes.size < MAX_AUDIO_PES)
        buffer_append(&stream->last_pes, packet + start, TS_PACKET - start);
}

/* Of the AAC frames in a payload, by their ADTS headers; 0 for other audio. */
static double adts_ticks(const struct buffer *payload)
{
    static const int rates[16] = {96000, 88200, 64000, 48000, 44100, 32000, 24000,
                                  22050, 16000, 12000, 11025, 8000,  7350};
    double ticks = 0;

    for (size_t at = 0; at + ADTS_HEADER <= payload->size;) {
        const uint8_t *header = payload->data + at;
        int rate = rates[header[2] >> 2 & 15];
        uint32_t length = bits_read(header, &(size_t){30}, 13);
        if (header[0] != 0xFF || (header[1] & 0xF6) != 0xF0 || !rate || length < ADTS_HEADER)
            break;
        ticks += (double)PCR_HZ * AAC_FRAME_SAMPLES * (1 + (header[6] & 3)) / rate;
        at += length;
    }
    return ticks;
}

/* No stamp shows the end of the last PES packet. Audio other than AAC has a constant bit rate. */
static double last_pes_ticks(const struct elementary_stream *stream)
{
    double earlier = (double)stream->stamps.ticks, aac = adts_ticks(&stream->last_pes);

    if (stream->is_video)
        return earlier / (double)MAX(stream->stamps.steps, 1);
    if (aac > 0)
        return aac;
    return fmin(earlier * (double)stream->last_pes.size / (double)MAX(stream->earlier_bytes, 1),
                MAX_PES_TICKS);
}

static int64_t find_period(const struct splicer *s)
{
    double content = 0, pcr_span = 0, by_packets = 0;

    for (const struct elementary_stream *e = s->streams; e < s->streams + TS_PIDS; e++) {
        content = fmax(content, (double)e->stamps.ticks + last_pes_ticks(e));
        pcr_span = fmax(pcr_span, (double)e->pcrs.ticks);
        if (e->pcrs.steps)
            by_packets = fmax(by_packets, (double)e->pcrs.ticks * (double)s->packets /
                                              (double)(e->last_pcr_index - e->first_pcr_index));
    }
    /* Where the PCRs outlast the content, the packets outside them take time at the mean rate. */
    return llround((content > pcr_span ? content : by_packets) / PCR_TICKS_PER_BASE) *
           PCR_TICKS_PER_BASE;
}

/* ---- Later rounds ---- */

static void shift_times(struct splicer *s, uint8_t *packet)
{
    int stamps = stamp_count(packet);

    if (pcr_read(packet) >= 0)
        pcr_write(packet, pcr_read(packet) + s->offset);
    for (int i = 0; i < stamps; i++) {
        uint8_t *field = packet + ts_payload_start(packet) + PES_HEADER + i * STAMP_BYTES;
        write_stamp(field, read_stamp(field) + s->offset);
    }
    if (stamps < 0 && !s->warned)
        log_note("warning: PID 0x%X has a PES header that is scrambled or split over two packets, "
                 "so its time stamps cannot run on",
                 ts_pid(packet));
    s->warned |= stamps < 0;
}

void splicer_take(struct splicer *s, uint8_t *packet)
{
    struct elementary_stream *stream = &s->streams[ts_pid(packet)];
    bool has_payload = packet[3] & 0x10;

    if (s->round == 1)
        measure(s, stream, packet);
    s->packets += s->round == 1;
    if (ts_pid(packet) == TS_NULL_PID)
        return;
    if (s->round > 1 && stream->round != s->round) {
        stream->counter_offset =
            stream->counter + has_payload - ts_counter(packet) + TS_COUNTER_MODULUS;
        if (ts_adaptation_flags(packet))
            packet[TS_FLAGS_AT] &= (uint8_t)~TS_DISCONTINUITY_FLAG;
    }
    if (s->round > 1)
        shift_times(s, packet);
    stream->round = s->round;
    stream->counter = (ts_counter(packet) + stream->counter_offset) % TS_COUNTER_MODULUS;
    packet[3] = (uint8_t)((packet[3] & 0xF0) | stream->counter);
}

void splicer_rewind(struct splicer *s)
{
    if (s->round == 1) {
        s->period = find_period(s);
        log_detail("each round lasts %.6f s", (double)s->period / PCR_HZ);
    }
    s->round = s->round == INT32_MAX ? 2 : s->round + 1;
    s->offset = (s->offset + s->period) % PCR_MODULUS;
}

void splicer_close(struct splicer *s)
{
    for (int pid = 0; s && pid < TS_PIDS; pid++)
        buffer_free(&s->streams[pid].last_pes);
    free(s);
}

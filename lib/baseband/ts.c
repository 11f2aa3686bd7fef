#include "baseband/ts.h"

#include <inttypes.h>

#include "base/log.h"

enum {
    SYNC_RUN = 5,         /* sync bytes in a row that give lock: TR 101 290, 5.2.1 */
    M2TS_STRIDE = 192,    /* a time stamp comes before each packet */
    LONGEST_STRIDE = 204, /* Reed-Solomon parity comes after each */
    LOOK_AHEAD = (SYNC_RUN + 1) * LONGEST_STRIDE,
    MAX_LEADING_JUNK = 16 << 20, /* bytes before the first packet; a chosen limit */
    REPORTED_LOSSES = 10,
    READ_SIZE = 1 << 16,
};

static const int strides[] = {TS_PACKET, M2TS_STRIDE, LONGEST_STRIDE};

/* The unread bytes may begin past the held ones, in parity that is yet to come. */
static ptrdiff_t unread(const struct ts_sync *sync)
{
    return (ptrdiff_t)sync->held.size - (ptrdiff_t)sync->start;
}

static int64_t position(const struct ts_sync *sync)
{
    return sync->offset + (int64_t)sync->start;
}

static const char *name_of(const struct ts_sync *sync)
{
    return sync->name ? sync->name : "the input";
}

/* Whether packets of this stride begin at unread byte `at`. */
static bool has_sync_run(const struct ts_sync *sync, ptrdiff_t at, int stride)
{
    const uint8_t *bytes = sync->held.data + sync->start;
    ptrdiff_t left = unread(sync) - at;
    int found = 0;

    for (; found < SYNC_RUN && found * stride < left; found++)
        if (bytes[at + found * stride] != TS_SYNC)
            return false;
    if (found == SYNC_RUN)
        return true;
    /* Fewer will do where they end with the input, and one alone where it is all the input. */
    bool first = position(sync) + at == (stride == M2TS_STRIDE ? M2TS_STRIDE - TS_PACKET : 0);
    bool last = left % stride == (stride == M2TS_STRIDE ? TS_PACKET : 0);
    return left >= TS_PACKET && (found > 1 ? first || last : last && (first || sync->packets));
}

/* A point for each valid header, and one for each null packet or continuous counter. */
static int header_score(const struct ts_sync *sync, ptrdiff_t at, int stride)
{
    const uint8_t *packet = sync->held.data + sync->start + at;
    int score = 0;

    for (int i = 0; i < SYNC_RUN && at + i * stride + 3 < unread(sync); i++, packet += stride) {
        score += (packet[3] & 0x30) != 0 && !(packet[1] & TS_ERROR_FLAG);
        score +=
            ts_pid(packet) == TS_NULL_PID || (i > 0 && ts_pid(packet) == ts_pid(packet - stride) &&
                                              ((packet[3] - packet[3 - stride]) & 15) == 1);
    }
    return score;
}

/* A byte of a PID or of a time stamp can be 0x47 for many packets on end. */
static bool has_better_alignment(const struct ts_sync *sync, int stride)
{
    int score = header_score(sync, 0, stride);
    int stamp = stride == M2TS_STRIDE ? M2TS_STRIDE - TS_PACKET : 0;
    bool at_start = position(sync) == stamp && score > 0;

    for (int later = 1; later < stride && !at_start; later++)
        if (has_sync_run(sync, later, stride) &&
            header_score(sync, later, stride) + (later <= stamp) > score)
            return true;
    return false;
}

/* The stride of the packets that begin here, or 0. */
static int stride_here(const struct ts_sync *sync)
{
    bool is_sync_filler =
        unread(sync) >= 4 && memcmp(sync->held.data + sync->start, "GGGG", 4) == 0;

    for (int i = 0; i < COUNT_OF(strides) && !is_sync_filler; i++)
        if (has_sync_run(sync, 0, strides[i]))
            return has_better_alignment(sync, strides[i]) ? 0 : strides[i];
    return 0;
}

static void report_lock(const struct ts_sync *sync)
{
    int64_t skipped = position(sync) - sync->lost_at;

    if (sync->packets && sync->losses <= REPORTED_LOSSES)
        log_note("%s: lost sync at byte %" PRId64 ", and regained it %" PRId64 " bytes later%s",
                 name_of(sync), sync->lost_at, skipped,
                 sync->losses == REPORTED_LOSSES ? "; further losses are not reported" : "");
    else if (!sync->packets &&
             skipped > (sync->stride == M2TS_STRIDE ? M2TS_STRIDE - TS_PACKET : 0))
        log_note("%s: skipped %" PRId64 " bytes before the first packet", name_of(sync), skipped);
    if (!sync->packets && sync->stride != TS_PACKET)
        log_detail("%s has %d-byte packets", name_of(sync), sync->stride);
}

static bool search(struct ts_sync *sync, struct error *err)
{
    for (; unread(sync) >= (sync->ended ? 1 : LOOK_AHEAD); sync->start++)
        if (sync->held.data[sync->start] == TS_SYNC && (sync->stride = stride_here(sync))) {
            report_lock(sync);
            return true;
        }
    if (!sync->packets && (sync->ended ? position(sync) > 0 : position(sync) > MAX_LEADING_JUNK))
        return fail(err,
                    "%s is not a transport stream: %" PRId64 " bytes hold no run of packets with "
                    "the sync byte 0x47 every 188, 192 or 204 bytes",
                    name_of(sync), position(sync));
    if (sync->ended && position(sync) > sync->lost_at) {
        log_note("%s: lost sync at byte %" PRId64 ", and skipped the last %" PRId64 " bytes",
                 name_of(sync), sync->lost_at, position(sync) - sync->lost_at);
        sync->lost_at = position(sync);
    }
    return false;
}

/* A packet that the next one does not follow is whole, unless another begins inside it. */
static bool is_whole(const struct ts_sync *sync)
{
    for (int at = 1; at < TS_PACKET; at++)
        if (has_sync_run(sync, at, sync->stride))
            return false;
    return true;
}

static const uint8_t *short_last_packet(struct ts_sync *sync, struct error *err)
{
    size_t left = (size_t)unread(sync);

    if (sync->pad) {
        memset(buffer_reserve(&sync->held, TS_PACKET - left), 0xFF, TS_PACKET - left);
        sync->held.size += TS_PACKET - left;
    } else {
        error_set(err, STATUS_INPUT,
                  "%s: %zu bytes are left over after %" PRId64 " whole packets, and one packet is "
                  "188 bytes: the input was cut short (--pad fills the last packet)",
                  name_of(sync), left, sync->packets);
    }
    const uint8_t *packet = sync->held.data + sync->start;
    sync->start = sync->held.size;
    return sync->pad ? packet : NULL;
}

const uint8_t *ts_sync_next(struct ts_sync *sync, struct error *err)
{
    while ((sync->stride || search(sync, err)) && unread(sync) > 0) {
        const uint8_t *packet = sync->held.data + sync->start;
        bool followed = unread(sync) > sync->stride && packet[sync->stride] == TS_SYNC;

        if (!sync->ended && !followed && unread(sync) < LOOK_AHEAD)
            return NULL;
        if (packet[0] == TS_SYNC && unread(sync) < TS_PACKET)
            return short_last_packet(sync, err);
        if (packet[0] == TS_SYNC && (followed || is_whole(sync))) {
            sync->start += followed || unread(sync) <= sync->stride ? sync->stride : TS_PACKET;
            sync->packets++;
            return packet;
        }
        sync->lost_at = position(sync);
        sync->losses++;
        sync->stride = 0;
        sync->start++;
    }
    return NULL;
}

static void drop_read_bytes(struct ts_sync *sync)
{
    size_t read = MIN(sync->start, sync->held.size);

    buffer_drop(&sync->held, read);
    sync->offset += (int64_t)read;
    sync->start -= read;
}

void ts_sync_push(struct ts_sync *sync, const void *bytes, size_t size)
{
    drop_read_bytes(sync);
    buffer_append(&sync->held, bytes, size);
}

const uint8_t *ts_sync_read(struct ts_sync *sync, struct source *in, struct error *err)
{
    const uint8_t *packet;

    while (!(packet = ts_sync_next(sync, err)) && !sync->ended && err->status == STATUS_OK) {
        drop_read_bytes(sync);
        ssize_t got = in->read(in, buffer_reserve(&sync->held, READ_SIZE), READ_SIZE, err);
        sync->held.size += (size_t)MAX(got, 0);
        sync->ended = got == 0;
    }
    return packet;
}

void ts_sync_free(struct ts_sync *sync)
{
    buffer_free(&sync->held);
}

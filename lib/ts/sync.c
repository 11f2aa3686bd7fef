#include "ts/sync.h"

#include <inttypes.h>

#include "base/log.h"
#include "ts/rtp.h"

enum {
    SYNC_RUN = 5,      /* sync bytes in a row that give lock: TR 101 290, 5.2.1 */
    M2TS_STRIDE = 192, /* a time stamp comes before each packet */
    RS_STRIDE = 204,   /* Reed-Solomon parity comes after each */
    M2TS_STAMP = M2TS_STRIDE - TS_PACKET,
    HEADER_BYTES = 4,
    LONGEST_STEP = TS_PACKET + RTP_MAX_PREFIX + RTP_MAX_HEADER,
    LOOK_AHEAD = (SYNC_RUN + 1) * LONGEST_STEP,
    MAX_LEADING_JUNK = 16 << 20, /* bytes before the first packet; a chosen limit */
    REPORTED_LOSSES = 10,
    READ_SIZE = 1 << 16,
};

static const int strides[] = {TS_PACKET, M2TS_STRIDE, RS_STRIDE};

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

/* The unread byte `at`, and those after it. */
static const uint8_t *bytes_at(const struct ts_sync *sync, ptrdiff_t at)
{
    return sync->held.data + sync->start + at;
}

static bool rtp_header_at(const struct ts_sync *sync, ptrdiff_t at, struct rtp_header *header)
{
    return sync->rtp && at < unread(sync) &&
           rtp_find_header(bytes_at(sync, at), unread(sync) - at, sync->ssrc, header);
}

/* Where the packet after the one at `at` should begin. */
static ptrdiff_t next_packet(const struct ts_sync *sync, ptrdiff_t at, int stride)
{
    struct rtp_header header;

    return at + stride + (rtp_header_at(sync, at + stride, &header) ? header.size : 0);
}

/* ---- Evidence that a packet begins at an unread byte ---- */

static bool has_header(const struct ts_sync *sync, ptrdiff_t at)
{
    return at + HEADER_BYTES <= unread(sync) && *bytes_at(sync, at) == TS_SYNC;
}

/* adaptation_field_control is not the reserved 00, and no error is flagged. */
static bool is_valid_header(const uint8_t *packet)
{
    return (packet[3] & 0x30) != 0 && !(packet[1] & TS_ERROR_FLAG);
}

static bool has_known_pid(const struct ts_sync *sync, ptrdiff_t at)
{
    return has_header(sync, at) && sync->pids[ts_pid(bytes_at(sync, at))];
}

/* Its counter goes on from its PID's last one, with at most one packet between. */
static bool continues_a_pid(const struct ts_sync *sync, ptrdiff_t at)
{
    const uint8_t *packet = bytes_at(sync, at);

    return has_known_pid(sync, at) && is_valid_header(packet) &&
           (ts_pid(packet) == TS_NULL_PID ||
            (unsigned)(ts_counter(packet) - sync->pids[ts_pid(packet)]) % TS_COUNTER_MODULUS <= 2);
}

static bool has_sync_run(const struct ts_sync *sync, ptrdiff_t at, int stride)
{
    ptrdiff_t last_start = at;
    int found = 0, stamp = stride == M2TS_STRIDE ? M2TS_STAMP : 0;

    for (ptrdiff_t next = at; found < SYNC_RUN && next < unread(sync); found++) {
        if (*bytes_at(sync, next) != TS_SYNC)
            return false;
        last_start = next;
        next = next_packet(sync, next, stride);
    }
    if (found == SYNC_RUN)
        return true;
    /* Fewer will do where they end with the input, and one alone where it is all the input. */
    bool first = sync->rtp ? position(sync) == 0 && !sync->packets : position(sync) + at == stamp;
    bool last = unread(sync) - last_start == stride - stamp;
    return unread(sync) - at >= TS_PACKET &&
           (found > 1 ? first || last : last && (first || has_known_pid(sync, at)));
}

/* A point for each valid header, and one for each null packet or continuous counter. */
static int header_score(const struct ts_sync *sync, ptrdiff_t at, int stride)
{
    const uint8_t *previous = NULL;
    int score = 0;

    for (int i = 0; i < SYNC_RUN && has_header(sync, at); i++, at = next_packet(sync, at, stride)) {
        const uint8_t *packet = bytes_at(sync, at);
        score += is_valid_header(packet);
        score += ts_pid(packet) == TS_NULL_PID ||
                 (previous && ts_pid(packet) == ts_pid(previous) &&
                  ts_counter(packet) == (ts_counter(previous) + 1) % TS_COUNTER_MODULUS);
        previous = packet;
    }
    return score;
}

/* ---- Acquiring sync ---- */

/* A byte of a PID or of a time stamp can be 0x47 for many packets on end. */
static bool has_better_alignment(const struct ts_sync *sync, int stride)
{
    int score = header_score(sync, 0, stride);
    int stamp = stride == M2TS_STRIDE ? M2TS_STAMP : 0;
    bool at_start = position(sync) == stamp && score > 0;

    for (int later = 1; later < stride && !at_start; later++)
        if (has_sync_run(sync, later, stride) &&
            header_score(sync, later, stride) + (later <= stamp) > score)
            return true;
    return false;
}

static bool is_credible(const struct ts_sync *sync, ptrdiff_t at)
{
    return sync->packets ? has_known_pid(sync, at)
                         : has_header(sync, at) && is_valid_header(bytes_at(sync, at));
}

/* One time in 256, junk has a sync byte just one packet before a true run. */
static bool is_junk_before_a_run(const struct ts_sync *sync, ptrdiff_t at, int stride)
{
    return position(sync) > M2TS_STAMP && !is_credible(sync, at) &&
           is_credible(sync, next_packet(sync, at, stride));
}

/* The stride of the packets that begin here, or 0. */
static int stride_here(const struct ts_sync *sync)
{
    if (!has_header(sync, 0) || memcmp(bytes_at(sync, 0), "GGGG", HEADER_BYTES) == 0)
        return 0;
    for (const int *stride = strides; stride < strides + COUNT_OF(strides); stride++)
        if (has_sync_run(sync, 0, *stride))
            return has_better_alignment(sync, *stride) || is_junk_before_a_run(sync, 0, *stride)
                       ? 0
                       : *stride;
    return 0;
}

/* Whether the packets from `at` on end at a header of our source, or go on beyond what is held. */
static bool reaches_rtp_header(const struct ts_sync *sync, ptrdiff_t at)
{
    struct rtp_header header;

    for (; at + RTP_MAX_PREFIX + RTP_MAX_HEADER < MIN(unread(sync), LOOK_AHEAD); at += TS_PACKET)
        if (rtp_header_at(sync, at, &header) || *bytes_at(sync, at) != TS_SYNC)
            return rtp_header_at(sync, at, &header);
    return true;
}

/* The size of an RTP header here that a run of packets follows, or 0. Its source becomes ours. */
static int adopt_rtp_header(struct ts_sync *sync)
{
    struct rtp_header header;
    bool was_rtp = sync->rtp;
    uint32_t old_ssrc = sync->ssrc;

    if (!rtp_read_header(bytes_at(sync, 0), unread(sync), &header))
        return 0;
    sync->rtp = true;
    sync->ssrc = header.ssrc;
    if (has_sync_run(sync, header.size, TS_PACKET) && reaches_rtp_header(sync, header.size) &&
        !is_junk_before_a_run(sync, header.size, TS_PACKET)) {
        sync->sequence = header.sequence;
        return header.size;
    }
    sync->rtp = was_rtp;
    sync->ssrc = old_ssrc;
    return 0;
}

/* The end of a message about the latest loss. */
static const char *last_report(const struct ts_sync *sync)
{
    return sync->losses == REPORTED_LOSSES ? "; further losses are not reported" : "";
}

static void report_lock(const struct ts_sync *sync)
{
    int64_t skipped = position(sync) - sync->lost_at;

    if (sync->quiet)
        return;
    if (sync->packets && sync->losses <= REPORTED_LOSSES)
        log_note("%s: lost sync at byte %" PRId64 ", and regained it %" PRId64 " bytes later%s",
                 name_of(sync), sync->lost_at, skipped, last_report(sync));
    else if (!sync->packets && skipped > (sync->stride == M2TS_STRIDE ? M2TS_STAMP : 0))
        log_note("%s: skipped %" PRId64 " bytes before the first packet", name_of(sync), skipped);
    if (!sync->packets && sync->rtp)
        log_detail("%s is a dump of RTP datagrams", name_of(sync));
    if (!sync->packets && sync->stride != TS_PACKET)
        log_detail("%s has %d-byte packets", name_of(sync), sync->stride);
}

static bool search(struct ts_sync *sync, struct error *err)
{
    for (; unread(sync) >= (sync->ended ? 1 : LOOK_AHEAD); sync->start++) {
        int rtp_header = adopt_rtp_header(sync);
        if ((sync->stride = rtp_header ? TS_PACKET : stride_here(sync))) {
            report_lock(sync);
            sync->start += rtp_header;
            return true;
        }
    }
    if (!sync->packets && (sync->ended ? position(sync) > 0 : position(sync) > MAX_LEADING_JUNK))
        return fail(err,
                    "%s is not a transport stream: %" PRId64 " bytes hold no run of packets with "
                    "the sync byte 0x47 every 188, 192 or 204 bytes",
                    name_of(sync), position(sync));
    if (sync->ended && position(sync) > sync->lost_at && !sync->quiet) {
        log_note("%s: lost sync at byte %" PRId64 ", and skipped the last %" PRId64 " bytes",
                 name_of(sync), sync->lost_at, position(sync) - sync->lost_at);
        sync->lost_at = position(sync);
    }
    return false;
}

/* ---- Holding sync ---- */

/*
 * For a packet that no header of a known PID follows. It is false if it stands alone with a new
 * PID, and it was cut short if a more credible packet begins inside it.
 */
static bool is_whole(const struct ts_sync *sync)
{
    ptrdiff_t next = next_packet(sync, 0, sync->stride);
    bool in_run = has_sync_run(sync, 0, sync->stride) || next >= unread(sync);
    int score = header_score(sync, 0, sync->stride); /* 2 takes a second header, or a null one */

    if (!in_run && sync->packets && !has_known_pid(sync, 0) && score < 2)
        return false;
    for (int at = 1; at < TS_PACKET; at++) {
        bool run = has_sync_run(sync, at, sync->stride);
        if (in_run ? run && has_known_pid(sync, at) && header_score(sync, at, sync->stride) > score
                   : run || continues_a_pid(sync, at))
            return false;
    }
    return true;
}

static void check_rtp_sequence(struct ts_sync *sync)
{
    struct rtp_header header;

    if (!rtp_header_at(sync, sync->stride, &header))
        return;
    if (header.sequence != (uint16_t)(sync->sequence + 1) && ++sync->losses <= REPORTED_LOSSES &&
        !sync->quiet)
        log_note("%s: RTP datagram %d follows %d, so packets are missing or out of order%s",
                 name_of(sync), header.sequence, sync->sequence, last_report(sync));
    sync->sequence = header.sequence;
}

static const uint8_t *take_packet(struct ts_sync *sync, ptrdiff_t next)
{
    const uint8_t *packet = bytes_at(sync, 0);
    bool followed = next >= unread(sync) || *bytes_at(sync, next) == TS_SYNC;

    check_rtp_sequence(sync);
    sync->pids[ts_pid(packet)] = (uint8_t)(TS_COUNTER_MODULUS + ts_counter(packet));
    sync->start += followed ? next : TS_PACKET;
    sync->packets++;
    return packet;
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
        ptrdiff_t next = next_packet(sync, 0, sync->stride);
        bool has_sync = *bytes_at(sync, 0) == TS_SYNC, followed = has_known_pid(sync, next);
        ptrdiff_t needed = !followed ? LOOK_AHEAD : sync->rtp ? LONGEST_STEP + 1 : 0;

        if (!sync->ended && unread(sync) < needed)
            return NULL;
        if (has_sync && unread(sync) < TS_PACKET)
            return short_last_packet(sync, err);
        if (has_sync && (followed || is_whole(sync)))
            return take_packet(sync, next);
        sync->lost_at = position(sync);
        sync->losses++;
        sync->stride = 0;
        sync->start += has_sync;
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

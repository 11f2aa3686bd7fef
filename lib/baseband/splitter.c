/*
 * The streams are co-timed, so the work goes by columns: the packets at one position in all of
 * them. A packet that moves to the common PLP leaves null packets behind.
 */
#include "baseband/splitter.h"

#include <inttypes.h>
#include <stdlib.h>

#include "base/log.h"
#include "baseband/eit.h"
#include "ts/sync.h"

enum { SDT_PID = 0x11, SDT_OTHER = 0x46, SECTION_STREAM_ID = 3, STUFFING = 0xFF };

enum { MAX_BACKLOG = 1 << 19 };  /* packets by which one PLP may lag another: 11 s at 72 Mbit/s */
enum { MAX_EIT_WAIT = 1 << 15 }; /* packets for which the end of an EIT section is waited for */

/* A partial stream, and for a data PLP the stream that it is made of. */
struct partial {
    struct source source;
    struct splitter *splitter;
    struct buffer queue;
    int64_t queue_start, taken; /* bytes of the stream: before the queue; read */

    struct source *input;
    struct ts_sync sync;
    bool ended;
    struct error failure;
    struct eit_restorer receiver; /* as one that is tuned to this stream has it */
};

struct moved_packet {
    int64_t position;
    uint8_t bytes[TS_PACKET];
};

struct splitter {
    int count, open;    /* of data PLPs; of partial streams not yet closed */
    int group, running; /* the second counts inputs that have not ended */
    int64_t position;   /* columns so far */
    int64_t moved;
    int sdt_subject;        /* the stream that an SDT section in the common PLP describes; or -1 */
    struct buffer eit;      /* struct moved_packet: these move once their sections are whole */
    bool eit_stays;         /* the section in progress has begun in the data PLPs */
    struct partial parts[]; /* the common PLP's is the last */
};

static uint8_t *packet_at(const struct splitter *s, int stream, int64_t position)
{
    const struct partial *part = &s->parts[stream];

    return part->queue.data + (position * TS_PACKET - part->queue_start);
}

/* Of the current column. */
static const uint8_t *packet_of(const struct splitter *s, int stream)
{
    return packet_at(s, stream, s->position);
}

/* Whether all streams but `except` have this packet. */
static bool others_have(const struct splitter *s, const uint8_t *packet, int except)
{
    for (int i = 0; i < s->count; i++)
        if (i != except && memcmp(packet_of(s, i), packet, TS_PACKET) != 0)
            return false;
    return true;
}

static void move_to_common(struct splitter *s, int64_t position, const uint8_t *packet, int except)
{
    memcpy(packet_at(s, s->count, position), packet, TS_PACKET);
    for (int i = 0; i < s->count; i++)
        if (i != except)
            ts_make_null(packet_at(s, i, position));
    s->moved++;
}

/* ---- SDT (clause D.2.3) ---- */

/* Whether all that the packet carries is "SDT other" about this stream. */
static bool describes(const struct splitter *s, const uint8_t *packet, int stream)
{
    const struct eit_restorer *known = &s->parts[stream].receiver;
    int at = ts_section_start(packet);
    bool continues = !ts_starts_unit(packet) || at > ts_payload_start(packet) + 1;

    if (ts_pid(packet) != SDT_PID || known->ids == IDS_UNKNOWN ||
        (continues && s->sdt_subject != stream))
        return false;
    for (; at < TS_PACKET && packet[at] != STUFFING; at += ts_section_size(packet + at))
        if (packet[at] != SDT_OTHER || at + SECTION_STREAM_ID + 2 > TS_PACKET ||
            memcmp(packet + at + SECTION_STREAM_ID, known->stream_id, 2) != 0)
            return false;
    return true;
}

/* One stream has a packet of its own, which stays, and all the others describe that stream. */
static void split_sdt(struct splitter *s)
{
    for (int own = 0; own < s->count; own++) {
        const uint8_t *other = packet_of(s, own == 0);
        if (ts_pid(packet_of(s, own)) != TS_NULL_PID && describes(s, other, own) &&
            others_have(s, other, own)) {
            move_to_common(s, s->position, other, own);
            s->sdt_subject = own;
            return;
        }
    }
    if (ts_pid(packet_of(s, 0)) == SDT_PID && ts_pid(packet_of(s, 1)) == SDT_PID)
        s->sdt_subject = -1;
}

/* ---- EIT (clause D.2.4) ---- */

/* Whether each stream's receiver makes its own packet of this one. If so, they go past it. */
static bool restores_all(struct splitter *s, const uint8_t *common)
{
    struct eit_restorer after[MAX_PLPS];
    uint8_t restored[TS_PACKET];

    for (int i = 0; i < s->count; i++) {
        after[i] = s->parts[i].receiver;
        eit_restore(&after[i], memcpy(restored, common, TS_PACKET));
        if (memcmp(restored, packet_of(s, i), TS_PACKET) != 0)
            return false;
    }
    for (int i = 0; i < s->count; i++)
        s->parts[i].receiver = after[i];
    return true;
}

static void move_waiting_eit(struct splitter *s)
{
    const struct moved_packet *waiting = (const struct moved_packet *)s->eit.data;

    for (size_t i = 0; i < s->eit.size / sizeof *waiting; i++)
        move_to_common(s, waiting[i].position, waiting[i].bytes, -1);
    s->eit.size = 0;
}

/* A section goes wholly in the common PLP, or not at all. */
static void keep_waiting_eit(struct splitter *s)
{
    for (int i = 0; i < s->count; i++)
        s->parts[i].receiver.left = 0;
    s->eit.size = 0;
    s->eit_stays = true;
}

/* At most one stream has "EIT actual", so one of the first two has what the common PLP would. */
static void split_eit(struct splitter *s)
{
    for (int i = 0; i < 2; i++) {
        const uint8_t *packet = packet_of(s, i);
        bool starts = ts_section_start(packet) == ts_payload_start(packet) + 1;
        if (is_eit(packet) && (starts || !s->eit_stays) && restores_all(s, packet)) {
            struct moved_packet moved = {.position = s->position};
            memcpy(moved.bytes, packet, TS_PACKET);
            buffer_append(&s->eit, &moved, sizeof moved);
            s->eit_stays = false;
            if (s->parts[0].receiver.left == 0)
                move_waiting_eit(s);
            return;
        }
    }
    keep_waiting_eit(s);
}

/* ---- Columns ---- */

static void split_column(struct splitter *s)
{
    const uint8_t *first = packet_of(s, 0);
    bool has_eit = false, identical = others_have(s, first, 0);

    for (int i = 0; i < s->count; i++) {
        has_eit |= is_eit(packet_of(s, i));
        if (!identical)
            eit_learn(&s->parts[i].receiver, packet_of(s, i));
    }
    if (has_eit)
        split_eit(s);
    else if (!identical)
        split_sdt(s);
    else if (ts_pid(first) != TS_NULL_PID) /* clause D.2.2 */
        move_to_common(s, s->position, first, -1);
}

/* The columns before this can no longer change. */
static int64_t settled(const struct splitter *s)
{
    return s->eit.size ? ((const struct moved_packet *)s->eit.data)->position : s->position;
}

/* A stream that has ended goes on with null packets, until all have. */
static void read_column(struct splitter *s)
{
    for (int i = 0; i <= s->count; i++) {
        struct partial *part = &s->parts[i];
        const uint8_t *packet = NULL;
        if (part->input && !part->ended &&
            !(packet = ts_sync_read(&part->sync, part->input, &part->failure))) {
            part->ended = true;
            s->running--;
        }
        uint8_t *room = buffer_reserve(&part->queue, TS_PACKET);
        if (packet)
            memcpy(room, packet, TS_PACKET);
        else
            ts_make_null(room);
        part->queue.size += TS_PACKET;
    }
    if (s->running && s->count >= 2)
        split_column(s);
    s->position += s->running > 0;
    if (!s->running)
        keep_waiting_eit(s);
    else if (s->position - settled(s) > MAX_EIT_WAIT)
        move_waiting_eit(s);
}

static bool inputs_would_wait(const struct splitter *s)
{
    for (const struct partial *part = s->parts; part < s->parts + s->count; part++)
        if (!part->ended && part->sync.held.size - part->sync.start < TS_PACKET &&
            source_would_wait(part->input))
            return true;
    return false;
}

static bool check_backlog(const struct splitter *s, struct error *err)
{
    for (const struct partial *part = s->parts; part <= s->parts + s->count; part++)
        if (s->position - part->taken / TS_PACKET > MAX_BACKLOG)
            return fail(err,
                        "the PLPs of group %d take their streams at different rates, and are over "
                        "the limit of %d "
                        "packets apart; give them one ts-rate, and blocks enough for it",
                        s->group, MAX_BACKLOG);
    return true;
}

/* ---- The partial streams ---- */

static int64_t ready(const struct partial *part)
{
    return settled(part->splitter) * TS_PACKET - part->taken;
}

static ssize_t partial_read(struct source *source, void *data, size_t size, struct error *err)
{
    struct partial *part = (struct partial *)source;
    struct splitter *s = part->splitter;

    if (!check_backlog(s, err))
        return -1;
    while (s->running && (!ready(part) || (ready(part) < (int64_t)size && !inputs_would_wait(s))))
        read_column(s);
    size = (size_t)MIN((int64_t)size, ready(part));
    if (size == 0 && part->failure.status != STATUS_OK) {
        *err = part->failure;
        return -1;
    }
    size_t at = (size_t)(part->taken - part->queue_start);
    memcpy(data, part->queue.data + at, size);
    part->taken += (int64_t)size;
    if (at > part->queue.size / 2) {
        buffer_drop(&part->queue, at);
        part->queue_start += (int64_t)at;
    }
    return (ssize_t)size;
}

static bool partial_would_wait(struct source *source)
{
    const struct partial *part = (struct partial *)source;

    return !ready(part) && inputs_would_wait(part->splitter);
}

static void partial_close(struct source *source)
{
    struct splitter *s = ((struct partial *)source)->splitter;

    if (--s->open)
        return;
    if (s->moved)
        log_detail("%" PRId64 " of %" PRId64 " packets of group %d went to its common PLP",
                   s->moved, s->position, s->group);
    else if (s->position)
        log_note(
            "the common PLP of group %d is empty: its streams share no packet at the same position",
            s->group);
    for (struct partial *part = s->parts; part <= s->parts + s->count; part++) {
        source_close(part->input);
        ts_sync_free(&part->sync);
        buffer_free(&part->queue);
    }
    buffer_free(&s->eit);
    free(s);
}

static void add_partial(struct splitter *s, struct source **source, bool pad)
{
    struct partial *part = &s->parts[s->open++];
    const char *name = *source ? (*source)->name : "the common PLP";

    part->source = (struct source){.name = name,
                                   .read = partial_read,
                                   .would_wait = partial_would_wait,
                                   .close = partial_close};
    part->splitter = s;
    part->input = *source;
    part->sync.name = name;
    part->sync.pad = pad;
    *source = &part->source;
}

void splitter_open(const struct mode *mode, struct source **sources, bool pad)
{
    for (int common = 0; common < mode->plp_count; common++) {
        if (mode->plps[common].type != PLP_COMMON)
            continue;
        struct splitter *s = alloc(1, sizeof *s + (size_t)mode->plp_count * sizeof(struct partial));
        s->group = mode->plps[common].group;
        s->sdt_subject = -1;
        for (int i = 0; i < mode->plp_count; i++)
            if (i != common && mode->plps[i].group == s->group)
                add_partial(s, &sources[i], pad);
        s->count = s->running = s->open;
        add_partial(s, &sources[common], pad);
    }
}

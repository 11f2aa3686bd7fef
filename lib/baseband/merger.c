#include "baseband/merger.h"

#include <math.h>
#include <stdlib.h>

#include "baseband/alignment.h"
#include "baseband/eit.h"
#include "ts/packet.h"

enum { MOST_QUEUED = 1 << 16 }; /* packets of each PLP */

struct queue {
    struct buffer packets;
    int head;
    int64_t end; /* the position after the last */
};

struct merger {
    struct sink *out;
    double max_wait, now;
    struct queue queues[2];
    struct eit_restorer eit;
    struct alignment alignment;
    bool aligned;
    bool align_failed; /* aligning has failed, and nothing has changed since */
    bool started;      /* something has been written */
    int64_t position;  /* the next to write, in the data PLP */
    int64_t taken;
};

static struct queued_packet *front(const struct queue *q)
{
    return (struct queued_packet *)q->packets.data + q->head;
}

static int waiting(const struct queue *q)
{
    return (int)(q->packets.size / sizeof(struct queued_packet)) - q->head;
}

static struct segment segment_from(const struct queue *q, int first)
{
    struct segment s = {front(q) + first, 1};

    while (first + s.count < waiting(q) && s.packets[s.count].follows)
        s.count++;
    return s;
}

/* An alignment holds within one segment of each PLP. */
static void enter_front(struct merger *m, struct queue *q)
{
    if (!waiting(q) || front(q)->follows)
        return;
    front(q)->follows = true;
    m->aligned = m->align_failed = false;
}

static bool is_overdue(const struct merger *m, const struct queue *q)
{
    return m->now - front(q)->arrival > m->max_wait || waiting(q) > MOST_QUEUED;
}

/*
 * At the start, the stream begins after the last place whose content cannot be known. False where
 * the data PLP has yet to show which that is.
 */
static bool skip_unknown_start(struct merger *m, struct segment data, struct segment common)
{
    int64_t known = common.packets->position - common.packets->deleted - m->alignment.shift;

    if (m->queues[MERGE_DATA].end < known && !is_overdue(m, &m->queues[MERGE_DATA]))
        return false;
    for (const struct queued_packet *p = data.packets;
         p < data.packets + data.count && p->position - p->deleted < known; p++) {
        bool is_null = ts_pid(p->bytes) == TS_NULL_PID;
        if (p->deleted || is_null)
            m->position = MIN(p->position + is_null, known);
    }
    return true;
}

static void align(struct merger *m)
{
    struct queue *data = &m->queues[MERGE_DATA], *common = &m->queues[MERGE_COMMON];
    struct segment own = segment_from(data, 0), other;

    for (int first = 0; !m->aligned && first < waiting(common); first += other.count) {
        other = segment_from(common, first);
        if (!align_segments(own, other, m->max_wait, is_overdue(m, data), &m->alignment))
            continue;
        if (!m->started && !skip_unknown_start(m, own, other))
            break;
        common->head += first;
        enter_front(m, common);
        m->aligned = true;
        m->eit.left = 0;
    }
    m->align_failed = !m->aligned;
}

/* Brings the common PLP up to the position in hand. False if it has not come so far yet. */
static bool catch_up(struct merger *m)
{
    struct queue *common = &m->queues[MERGE_COMMON];

    for (;;) {
        enter_front(m, common);
        if (!m->aligned && !m->align_failed)
            align(m);
        if (!m->aligned || !waiting(common))
            return false;
        if (front(common)->position >= m->position + m->alignment.shift)
            return true;
        common->head++;
    }
}

/* Writes the packet at the position in hand, or moves on from the data PLP's; false to wait. */
static bool step(struct merger *m)
{
    struct queue *data = &m->queues[MERGE_DATA], *common = &m->queues[MERGE_COMMON];

    enter_front(m, data);
    bool settled = catch_up(m);
    const struct queued_packet *own = front(data);
    if (m->position > own->position) {
        data->head++;
        return true;
    }
    bool is_null = m->position < own->position || ts_pid(own->bytes) == TS_NULL_PID;
    bool shared = is_null && settled &&
                  front(common)->position == m->position + m->alignment.shift &&
                  ts_pid(front(common)->bytes) != TS_NULL_PID;
    bool needs_ids = shared && is_eit(front(common)->bytes) && m->eit.ids != IDS_FROM_SDT;
    if ((!settled || needs_ids) && !is_overdue(m, data))
        return false;

    uint8_t *packet = sink_append(m->out, TS_PACKET);
    if (shared || m->position == own->position)
        memcpy(packet, shared ? front(common)->bytes : own->bytes, TS_PACKET);
    else
        ts_make_null(packet);
    if (shared && is_eit(packet))
        eit_restore(&m->eit, packet);
    m->taken += shared;
    m->started = true;
    m->position++;
    return true;
}

static void compact(struct queue *q)
{
    buffer_drop(&q->packets, q->head * sizeof(struct queued_packet));
    q->head = 0;
}

struct merger *merger_open(struct sink *out, double max_wait, bool mid_stream)
{
    struct merger *m = NEW(struct merger, 1);

    m->out = out;
    m->max_wait = max_wait;
    m->started = mid_stream;
    return m;
}

void merger_allow_wait(struct merger *m, double max_wait)
{
    m->max_wait = fmax(m->max_wait, max_wait);
}

void merger_put(struct merger *m, enum merger_input input, const struct bb_packet *packet,
                double arrival)
{
    struct queue *q = &m->queues[input];
    struct queued_packet queued = {q->end + packet->deleted, arrival,         packet->iscr,
                                   packet->deleted,          packet->follows, {0}};

    memcpy(queued.bytes, packet->bytes, TS_PACKET);
    buffer_append(&q->packets, &queued, sizeof queued);
    q->end = queued.position + 1;
    if (input == MERGE_DATA)
        eit_learn(&m->eit, packet->bytes);
}

void merger_run(struct merger *m, double arrival)
{
    struct queue *data = &m->queues[MERGE_DATA], *common = &m->queues[MERGE_COMMON];

    m->now = arrival;
    m->align_failed = false;
    while (waiting(data) && step(m))
        ;
    /* Twice the max_wait, as the data PLP's packets may come as much later and then wait. */
    m->now = arrival - m->max_wait;
    for (; waiting(common) && is_overdue(m, common); common->head++)
        enter_front(m, common);
    compact(data);
    compact(common);
}

void merger_flush(struct merger *m)
{
    merger_run(m, HUGE_VAL);
}

int64_t merger_taken(const struct merger *m)
{
    return m->taken;
}

void merger_close(struct merger *m)
{
    if (!m)
        return;
    buffer_free(&m->queues[MERGE_DATA].packets);
    buffer_free(&m->queues[MERGE_COMMON].packets);
    free(m);
}

#include "t2pace/arrival.h"

#include <stdlib.h>

enum { MAX_WAITING = 1 << 18 }; /* packets; derived: over PCR_MAX_STEP at 72 Mbit/s */

/* Another PID becomes the reference when it has run this long alone. Chosen: five PCR periods. */
#define TAKEOVER_TICKS (PCR_HZ / 2)

struct waiting_packet {
    int64_t index; /* in the input */
    uint8_t bytes[TS_PACKET];
};

struct instant {
    int64_t index;
    double time;
};

struct arrival_clock {
    arrival_handler *handler;
    void *context;
    struct buffer waiting;
    int examined; /* of the waiting packets */
    int64_t packets;

    int reference_pid;
    int64_t reference_pcr;           /* its last one, or -1 */
    struct instant anchor, released; /* that PCR's packet; the last one handed on */
    bool has_rate, stalled;

    /* Each other PID's first PCR since the anchor. */
    struct rival {
        int64_t anchor_index, pcr;
        bool seen;
    } rivals[TS_PIDS];
};

struct arrival_clock *arrival_open(arrival_handler *handler, void *context)
{
    struct arrival_clock *c = NEW(struct arrival_clock, 1);

    c->handler = handler;
    c->context = context;
    c->reference_pid = -1;
    c->reference_pcr = -1;
    return c;
}

static struct waiting_packet *waiting(const struct arrival_clock *c)
{
    return (struct waiting_packet *)c->waiting.data;
}

static int waiting_count(const struct arrival_clock *c)
{
    return (int)(c->waiting.size / sizeof(struct waiting_packet));
}

/* At the mean rate so far. */
static struct instant extrapolate(const struct arrival_clock *c, int64_t index)
{
    double ticks_per_packet = c->released.time / (double)MAX(c->released.index, 1);

    return (struct instant){index, c->released.time +
                                       ticks_per_packet * (double)(index - c->released.index)};
}

/* Hands on the examined packets, on the line from the last one released to `end`. */
static void release(struct arrival_clock *c, struct instant end)
{
    end.time = MAX(end.time, c->released.time);
    /* What came after a stall arrived at its end, not all through it. */
    double slope =
        c->stalled ? 0
                   : (end.time - c->released.time) / (double)MAX(end.index - c->released.index, 1);

    for (struct waiting_packet *p = waiting(c); p < waiting(c) + c->examined; p++)
        c->handler(c->context, p->bytes, end.time - slope * (double)(end.index - p->index));
    buffer_drop(&c->waiting, c->examined * sizeof(struct waiting_packet));
    c->examined = 0;
    c->released = end;
    c->stalled = false;
}

static void take_reference(struct arrival_clock *c, const struct waiting_packet *p)
{
    int64_t step = pcr_step(p->bytes, c->reference_pcr);

    c->reference_pcr = pcr_read(p->bytes);
    if (!c->has_rate && step > 0) { /* the first rate holds from the start of the input */
        c->anchor.time =
            (double)step * (double)c->anchor.index / (double)(p->index - c->anchor.index);
        c->has_rate = true;
    }
    c->anchor = step < 0 ? extrapolate(c, p->index)
                         : (struct instant){p->index, c->anchor.time + (double)step};
    if (c->has_rate)
        release(c, c->anchor);
}

/* Whether this PID's clock has run on so long that the reference must have ended. */
static bool takes_over(struct arrival_clock *c, const uint8_t *packet)
{
    struct rival *rival = &c->rivals[ts_pid(packet)];
    int64_t step =
        rival->seen && rival->anchor_index == c->anchor.index ? pcr_step(packet, rival->pcr) : -1;

    if (step < 0)
        *rival = (struct rival){c->anchor.index, pcr_read(packet), true};
    rival->seen = step <= TAKEOVER_TICKS;
    return step > TAKEOVER_TICKS;
}

static void examine_next(struct arrival_clock *c)
{
    const struct waiting_packet *p = &waiting(c)[c->examined++];

    if (pcr_read(p->bytes) < 0)
        return;
    if (ts_pid(p->bytes) == c->reference_pid) {
        take_reference(c, p);
    } else if (c->reference_pid < 0 || takes_over(c, p->bytes)) {
        /* Go over the waiting packets again; but not before a rate is known, lest it never end. */
        c->examined = c->has_rate ? 0 : c->examined - 1;
        c->reference_pid = ts_pid(p->bytes);
        c->reference_pcr = -1;
    }
}

static bool fail_for_lack_of_pcrs(struct error *err)
{
    return fail(err, "the stream has no two PCRs in a row, so it has no rate of its own; t2tx "
                     "takes such a stream as it is");
}

bool arrival_push(struct arrival_clock *c, const uint8_t *packet, struct error *err)
{
    struct waiting_packet *p = buffer_reserve(&c->waiting, sizeof *p);

    p->index = c->packets++;
    if (ts_pid(packet) == TS_NULL_PID)
        return true;
    memcpy(p->bytes, packet, TS_PACKET);
    c->waiting.size += sizeof *p;
    while (c->examined < waiting_count(c))
        examine_next(c);
    return waiting_count(c) < MAX_WAITING ||
           (c->has_rate ? fail(err, "the stream's PCRs have stopped") : fail_for_lack_of_pcrs(err));
}

void arrival_flush(struct arrival_clock *c)
{
    if (!c->has_rate || c->stalled)
        return;
    release(c, extrapolate(c, c->packets - 1));
    c->stalled = true;
}

bool arrival_end(struct arrival_clock *c, double *time, struct error *err)
{
    if (c->has_rate)
        release(c, extrapolate(c, c->packets - 1));
    *time = extrapolate(c, c->packets).time;
    return c->has_rate || c->packets == 0 || fail_for_lack_of_pcrs(err);
}

void arrival_close(struct arrival_clock *c)
{
    buffer_free(&c->waiting);
    free(c);
}

#include "baseband/alignment.h"

#include <math.h>
#include <stdlib.h>

#include "baseband/ts.h"

#define ROUNDING 3.0        /* samples by which the ISCRs of an ideal transmitter may be off */
#define MOST_JITTER 0.125   /* of a packet's time */
enum { MOST_WRAPS = 4096 }; /* that are tried */

/* What the ISCRs of one stretch say. */
struct clock {
    const struct queued_packet *first, *last; /* that have one */
    double wrap;
    double packet_time; /* 0 with fewer than two */
};

static int64_t span(const struct clock *clock)
{
    return clock->last->position - clock->first->position;
}

/* The two ISCRs that are nearest each other are the least likely to have a wrap between them. */
static struct clock rough_clock(struct stretch s)
{
    struct clock clock = {0};
    int64_t nearest = INT64_MAX;

    for (const struct queued_packet *p = s.packets; p < s.packets + s.count; p++) {
        if (!p->iscr.bits)
            continue;
        clock.wrap = 1 << p->iscr.bits;
        if (clock.last && p->position - clock.last->position < nearest) {
            nearest = p->position - clock.last->position;
            clock.packet_time =
                fmod(p->iscr.time - clock.last->iscr.time + clock.wrap, clock.wrap) /
                (double)nearest;
        }
        clock.first = clock.first ? clock.first : p;
        clock.last = p;
    }
    return clock;
}

/* How far the ISCR of `p` is from what the clock's first one leads to expect. */
static double drift(const struct clock *clock, const struct queued_packet *p, double packet_time)
{
    double expected = (double)(p->position - clock->first->position) * packet_time;

    return remainder(p->iscr.time - clock->first->iscr.time - expected, clock->wrap);
}

static struct clock read_clock(struct stretch s)
{
    struct clock clock = rough_clock(s);

    for (const struct queued_packet *p = clock.first; clock.packet_time && p++ < clock.last;)
        if (p->iscr.bits)
            clock.packet_time +=
                drift(&clock, p, clock.packet_time) / (double)(p->position - clock.first->position);
    return clock;
}

/* Whether the rate that `a` shows also fits the ISCRs of `b`. */
static bool fits(const struct clock *a, const struct clock *b)
{
    return a->packet_time > 0 &&
           fabs(drift(b, b->last, a->packet_time)) <=
               MOST_JITTER * a->packet_time + ROUNDING * (double)span(b) / (double)span(a);
}

static double common_packet_time(const struct clock *data, const struct clock *common)
{
    const struct clock *longer = span(data) >= span(common) ? data : common;
    const struct clock *shorter = longer == data ? common : data;

    return fits(longer, shorter)   ? longer->packet_time
           : fits(shorter, longer) ? shorter->packet_time
                                   : 0;
}

/* Places at which both PLPs have a packet, which in truth only the SDT does. */
static int collisions(struct stretch data, struct stretch common, int64_t shift)
{
    const struct queued_packet *d = data.packets, *c = common.packets;
    int count = 0;

    while (d < data.packets + data.count && c < common.packets + common.count) {
        int64_t ahead = d->position + shift - c->position;
        count += ahead == 0 && ts_pid(d->bytes) != TS_NULL_PID && ts_pid(c->bytes) != TS_NULL_PID &&
                 ts_pid(d->bytes) != ts_pid(c->bytes);
        d += ahead <= 0;
        c += ahead >= 0;
    }
    return count;
}

bool align_stretches(struct stretch data, struct stretch common, double slack, bool trusting,
                     struct alignment *alignment)
{
    struct clock d = read_clock(data), c = read_clock(common);

    if (!d.first || !c.first || !(trusting || alignment->packet_time || (span(&d) && span(&c))))
        return false;
    double packet_time = span(&d) || span(&c) ? common_packet_time(&d, &c) : alignment->packet_time;
    if (packet_time <= 0)
        return false;

    double wrap = fmin(d.wrap, c.wrap), rough = c.first->air_time - d.first->air_time;
    double nearest = rough + remainder(c.first->iscr.time - d.first->iscr.time - rough, wrap);
    int wraps = (int)fmin(slack / wrap + 0.5, MOST_WRAPS);
    double best = HUGE_VAL;
    for (int k = -wraps; k <= wraps; k++) {
        double apart = nearest + k * wrap, positions = round(apart / packet_time);
        double miss = fabs(apart - positions * packet_time);
        double rounding =
            ROUNDING * (1 + fabs(positions) / (double)MAX(MAX(span(&d), span(&c)), 1));
        if (miss > MOST_JITTER * packet_time + rounding)
            continue;
        int64_t shift = c.first->position - d.first->position - (int64_t)positions;
        /* An exact fit counts most, then few collisions, and then nearness in time. */
        double cost =
            (miss > rounding) * 0x1p40 + collisions(data, common, shift) * 0x1p16 + abs(k);
        if (cost < best) {
            best = cost;
            *alignment = (struct alignment){packet_time, shift};
        }
    }
    return best < HUGE_VAL;
}

#include "baseband/alignment.h"

#include <math.h>

#include "ts/packet.h"

#define ROUNDING 3.0             /* samples; derived: 4 ISCRs, each rounded, and a margin */
#define MOST_JITTER 0.125        /* of a packet's time; tuned */
#define SHORTEST_PACKET_TIME 1.0 /* samples; below it, ISCRs cannot tell packets apart */
enum { LEAST_SCORE = 16 };       /* to choose among several wraps; tuned */
enum { MOST_WRAPS = 4096 };      /* that are tried */

/* What the ISCRs of one segment say. */
struct iscr_clock {
    const struct queued_packet *first, *last; /* that have one */
    double wrap;
    double packet_time; /* 0 with fewer than two */
};

static int64_t span(const struct iscr_clock *clock)
{
    return clock->last->position - clock->first->position;
}

/* The two ISCRs that are nearest each other are the least likely to have a wrap between them. */
static struct iscr_clock coarse_clock(struct segment s)
{
    struct iscr_clock clock = {0};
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
static double iscr_residual(const struct iscr_clock *clock, const struct queued_packet *p,
                            double packet_time)
{
    double expected = (double)(p->position - clock->first->position) * packet_time;

    return remainder(p->iscr.time - clock->first->iscr.time - expected, clock->wrap);
}

static struct iscr_clock estimate_clock(struct segment s)
{
    struct iscr_clock clock = coarse_clock(s);

    for (const struct queued_packet *p = clock.first; clock.packet_time && p++ < clock.last;)
        if (p->iscr.bits)
            clock.packet_time += iscr_residual(&clock, p, clock.packet_time) /
                                 (double)(p->position - clock.first->position);
    return clock;
}

/* Whether the rate that `a` shows also fits the ISCRs of `b`. */
static bool fits(const struct iscr_clock *a, const struct iscr_clock *b)
{
    return a->packet_time > 0 &&
           fabs(iscr_residual(b, b->last, a->packet_time)) <=
               MOST_JITTER * a->packet_time + ROUNDING * (double)span(b) / (double)span(a);
}

static double common_packet_time(const struct iscr_clock *data, const struct iscr_clock *common)
{
    const struct iscr_clock *longer = span(data) >= span(common) ? data : common;
    const struct iscr_clock *shorter = longer == data ? common : data;

    return fits(longer, shorter)   ? longer->packet_time
           : fits(shorter, longer) ? shorter->packet_time
                                   : 0;
}

/* Of a shift: +1 for a common packet at a deleted null packet, COLLISION for one at another PID. */
static int score(struct segment data, struct segment common, int64_t shift)
{
    enum { COLLISION = -8 }; /* tuned */
    const struct queued_packet *d = data.packets, *c = common.packets;
    int sum = 0;

    while (d < data.packets + data.count && c < common.packets + common.count) {
        int64_t ahead = d->position + shift - c->position;
        int own = ts_pid(d->bytes), other = ts_pid(c->bytes);
        if (ahead > 0 && ahead <= d->deleted)
            sum += other != TS_NULL_PID;
        else if (ahead == 0 && own != TS_NULL_PID && other != TS_NULL_PID && own != other)
            sum += COLLISION;
        d += ahead <= 0;
        c += ahead >= 0;
    }
    return sum;
}

struct candidate {
    int64_t shift;
    bool fits, is_exact;
    int score;
};

/* If the first ISCRs of the two lie this far apart in time. */
static struct candidate candidate_at(const struct iscr_clock *d, const struct iscr_clock *c,
                                     double apart, double packet_time)
{
    double positions = round(apart / packet_time), miss = fabs(apart - positions * packet_time);
    double rounding = ROUNDING * (1 + fabs(positions) / (double)MAX(MAX(span(d), span(c)), 1));

    return (struct candidate){
        .shift = c->first->position - d->first->position - (int64_t)positions,
        .fits = miss <= MOST_JITTER * packet_time + rounding,
        .is_exact = miss <= rounding,
    };
}

bool align_segments(struct segment data, struct segment common, double slack, bool last_try,
                    struct alignment *alignment)
{
    struct iscr_clock c = estimate_clock(common);

    if (!c.first) /* so a damaged packet, a segment of one with no ISCR, is never merged */
        return false;
    struct iscr_clock d = estimate_clock(data);
    if (!d.first || !(last_try || alignment->packet_time || (span(&d) && span(&c))))
        return false;
    double packet_time = span(&d) || span(&c) ? common_packet_time(&d, &c) : alignment->packet_time;
    if (packet_time < SHORTEST_PACKET_TIME)
        return false;

    double wrap = fmin(d.wrap, c.wrap), rough = c.first->arrival - d.first->arrival;
    double nearest = rough + remainder(c.first->iscr.time - d.first->iscr.time - rough, wrap);
    int wraps = (int)fmin(slack / wrap + 0.5, MOST_WRAPS), ambiguous = 0;
    struct candidate best = {0};
    for (int i = 0; i <= 2 * wraps; i++) { /* the nearest first */
        struct candidate next =
            candidate_at(&d, &c, nearest + wrap * (i % 2 ? -(i + 1) : i) / 2, packet_time);
        if (!next.fits || next.is_exact < best.is_exact)
            continue;
        next.score = score(data, common, next.shift);
        ambiguous = best.fits && next.is_exact == best.is_exact ? ambiguous + 1 : 0;
        if (!ambiguous || next.score > best.score)
            best = next;
    }
    if (!best.fits || (ambiguous && best.score < LEAST_SCORE && !last_try))
        return false;
    *alignment = (struct alignment){packet_time, best.shift};
    return true;
}

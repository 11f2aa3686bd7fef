#include "t2pace/pacer.h"

#include <math.h>
#include <stdlib.h>

#define PACKET_BITS (8.0 * TS_PACKET)

/* How long a burst may queue. Chosen: ffmpeg sends data 0.7 s before it is to be decoded. */
#define MAX_QUEUE_TICKS (0.5 * PCR_HZ)
#define MEAN_RATE_TOLERANCE 1e-3 /* tuned: the mean of a short stream is no more exact */

/*
 * Programs with clocks of their own drift apart, by up to 60 ppm. A clock is left exactly at the
 * output's rate while its mean error is within the dead band, and is pulled in beyond it. All
 * tuned.
 */
#define DRIFT_DEAD_BAND (0.1 * PCR_HZ)
#define DRIFT_TIME_CONSTANT (1000.0 * PCR_HZ)
#define ERROR_TIME_CONSTANT (10.0 * PCR_HZ)
#define MAX_CLOCK_ERROR (1.0 * PCR_HZ) /* more is a discontinuity */

struct program_clock {
    bool started;
    int epoch;
    int64_t last_pcr;  /* of the input */
    double offset;     /* PCR less output time */
    double mean_error; /* of the input's PCRs against that */
};

struct pacer {
    struct sink *out;
    double slot_ticks, useful_ticks;
    int64_t slots;
    double next_useful; /* the earliest time for a packet that is not null */
    double delay;       /* output time less input time */
    double cushion;     /* above 0 after a stall */
    int epoch;          /* counts the changes of `delay` */
    bool overflowed;

    int64_t packets, window, window_packets, peak_packets;
    double input_ticks;
    struct program_clock clocks[TS_PIDS];
};

struct pacer *pacer_open(struct pace pace, struct sink *out)
{
    struct pacer *p = NEW(struct pacer, 1);

    p->out = out;
    p->slot_ticks = PACKET_BITS * PCR_HZ / pace.rate;
    p->useful_ticks = PACKET_BITS * PCR_HZ / MIN(pace.rate, pace.useful_rate);
    return p;
}

double pacer_time(const struct pacer *p)
{
    return (double)p->slots * p->slot_ticks;
}

static void fill_until(struct pacer *p, double time)
{
    int64_t slot = MAX(llround(time / p->slot_ticks), p->slots);

    for (; p->out && !p->out->failed && p->slots < slot; p->slots++)
        ts_make_null(sink_append(p->out, TS_PACKET));
    p->slots = slot;
}

static void follow_drift(struct program_clock *clock, double error, double step)
{
    clock->mean_error += (error - clock->mean_error) * step / ERROR_TIME_CONSTANT;
    double excess = MAX(fabs(clock->mean_error) - DRIFT_DEAD_BAND, 0);
    clock->offset += copysign(excess, clock->mean_error) * step / DRIFT_TIME_CONSTANT;
}

/* PCR_out = offset + the slot's time, where at first offset = PCR_in - the time it was due. */
static void restamp(struct pacer *p, uint8_t *packet, double due)
{
    struct program_clock *clock = &p->clocks[ts_pid(packet)];
    int64_t pcr = pcr_read(packet), step = pcr_step(packet, clock->last_pcr);
    double error = (double)pcr_difference(pcr, llround(clock->offset + due));

    if (clock->started && clock->epoch == p->epoch && step >= 0 && fabs(error) < MAX_CLOCK_ERROR) {
        follow_drift(clock, error, (double)step);
    } else {
        packet[TS_FLAGS_AT] |= clock->started ? TS_DISCONTINUITY_FLAG : 0;
        *clock = (struct program_clock){true, p->epoch, .offset = (double)pcr - due};
    }
    clock->last_pcr = pcr;
    pcr_write(packet, llround(clock->offset + pacer_time(p)));
}

static void measure(struct pacer *p, double time)
{
    int64_t window = (int64_t)(time / MAX_QUEUE_TICKS);

    p->window_packets = window == p->window ? p->window_packets + 1 : 1;
    p->window = window;
    p->peak_packets = MAX(p->peak_packets, p->window_packets);
    p->packets++;
    p->input_ticks = time;
}

void pacer_send(void *pacer, uint8_t *packet, double time)
{
    struct pacer *p = pacer;

    measure(p, time);
    if (p->cushion > 0 && time + p->delay < pacer_time(p)) {
        p->delay = pacer_time(p) + p->cushion - time;
        p->epoch++;
    }
    p->cushion = 0;

    double due = time + p->delay, turn = MAX(due, p->next_useful);
    p->overflowed |= turn - due > MAX_QUEUE_TICKS;
    if (p->overflowed)
        return;
    fill_until(p, turn);
    p->next_useful = turn + p->useful_ticks;
    if (pcr_read(packet) >= 0)
        restamp(p, packet, due);
    if (p->out)
        sink_write(p->out, packet, TS_PACKET);
    p->slots++;
}

void pacer_fill(struct pacer *p, double ticks, double cushion)
{
    fill_until(p, pacer_time(p) + MAX(ticks, p->slot_ticks));
    p->cushion = cushion;
}

void pacer_end(struct pacer *p, double time)
{
    p->input_ticks = time;
    p->overflowed |= (double)(p->packets - 1) * p->useful_ticks > time * (1 + MEAN_RATE_TOLERANCE);
    if (!p->overflowed)
        fill_until(p, time + p->delay);
}

bool pacer_overflowed(const struct pacer *p)
{
    return p->overflowed;
}

struct stream_rates pacer_input_rates(const struct pacer *p)
{
    double mean = PACKET_BITS * PCR_HZ * (double)p->packets / MAX(p->input_ticks, 1);

    return (struct stream_rates){
        mean, MAX(mean, PACKET_BITS * PCR_HZ * (double)p->peak_packets / MAX_QUEUE_TICKS)};
}

void pacer_close(struct pacer *p)
{
    free(p);
}

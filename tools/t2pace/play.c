#include "t2pace/play.h"

#include <math.h>

#include "base/clock.h"
#include "base/log.h"
#include "t2pace/arrival.h"
#include "t2pace/splicer.h"
#include "ts/sync.h"

enum { READ_SIZE = 1 << 16 };
enum { TRIAL_BYTES = 32 << 20 }; /* of a file, tried before anything is written; chosen */

/* For a live input, in seconds. */
#define LEAD 0.3    /* derived: t2tx needs a whole frame, of up to 250 ms, before it is due */
#define CUSHION 0.4 /* tuned: the wait for a PCR, and the jitter of a real-time encoder */
#define POLL 0.01   /* chosen */

struct player {
    struct playout *playout;
    struct source *in;
    struct sink *out; /* NULL in the trial */
    int64_t bytes;    /* read in this round */
    struct splicer *splicer;
    struct arrival_clock *arrivals;
    struct pacer *pacer;

    /* The reader is taken to consume the output in real time. */
    double ahead; /* seconds that it has in hand */
    double last_wall, last_written;
    bool stalled;
};

static void update_lead(struct player *p)
{
    double wall = clock_seconds(), written = pacer_time(p->pacer) / PCR_HZ;
    double elapsed = wall - p->last_wall;

    p->ahead = fmax(p->ahead + written - p->last_written - elapsed, 0);
    p->last_wall = wall;
    p->last_written = written;
}

/* Returns when the input has bytes, or has ended. */
static void bridge_stall(struct player *p)
{
    double waited = 0;

    while (source_would_wait(p->in) && !p->out->failed) {
        update_lead(p);
        if (p->ahead < LEAD) {
            if (!p->stalled && p->bytes)
                log_note("the input has stalled; sending null packets");
            p->stalled = true;
            arrival_flush(p->arrivals);
            pacer_fill(p->pacer, (LEAD - p->ahead) * PCR_HZ, CUSHION * PCR_HZ);
        }
        sink_flush(p->out);
        nanosleep(&(struct timespec){.tv_nsec = (long)(POLL * 1e9)}, NULL);
        waited += POLL;
    }
    p->stalled &= waited > 0;
}

static bool take_packets(struct player *p, struct ts_sync *sync, struct error *err)
{
    uint8_t copy[TS_PACKET];

    for (const uint8_t *packet; (packet = ts_sync_next(sync, err));) {
        memcpy(copy, packet, TS_PACKET);
        if (p->splicer)
            splicer_take(p->splicer, copy);
        if (!arrival_push(p->arrivals, copy, err))
            return false;
    }
    return err->status == STATUS_OK;
}

/* The trial reads on after an overflow, to learn the rates of the whole file. */
static bool wants_more(const struct player *p)
{
    return p->out ? !pacer_overflowed(p->pacer) && !p->out->failed
                  : pacer_overflowed(p->pacer) || p->bytes < TRIAL_BYTES;
}

/* True if it reached the end of the input, and that held packets. */
static bool play_round(struct player *p, bool quiet, struct error *err)
{
    struct ts_sync sync = {.name = p->in->name, .pad = p->playout->pad, .quiet = quiet};
    uint8_t bytes[READ_SIZE];
    bool ok = true;

    for (p->bytes = 0; ok && !sync.ended && wants_more(p);) {
        if (p->out && p->playout->live)
            bridge_stall(p);
        if (p->out && source_would_wait(p->in))
            sink_flush(p->out);
        if (p->out && p->out->failed)
            break;
        ssize_t got = p->in->read(p->in, bytes, sizeof bytes, err);
        ts_sync_push(&sync, bytes, (size_t)MAX(got, 0));
        p->bytes += MAX(got, 0);
        sync.ended = got <= 0;
        ok = take_packets(p, &sync, err);
    }
    ts_sync_free(&sync);
    return ok && sync.ended && sync.packets;
}

static void run(struct player *p, int64_t rounds, struct error *err)
{
    struct error later = {0};
    double end;

    p->pacer = pacer_open(p->playout->pace, p->out);
    p->arrivals = arrival_open(pacer_send, p->pacer);
    p->splicer = rounds > 1 ? splicer_open() : NULL;
    p->last_wall = clock_seconds();
    if (p->out && p->playout->live)
        pacer_fill(p->pacer, LEAD * PCR_HZ, CUSHION * PCR_HZ);

    bool whole = play_round(p, !p->out, err);
    for (int64_t round = 1; whole && round < rounds && source_seek(p->in, -p->bytes); round++) {
        splicer_rewind(p->splicer);
        whole = play_round(p, true, err);
    }
    if (arrival_end(p->arrivals, &end, err->status == STATUS_OK ? err : &later) && whole)
        pacer_end(p->pacer, end);
    p->playout->too_fast = pacer_overflowed(p->pacer);
    p->playout->rates = pacer_input_rates(p->pacer);
    splicer_close(p->splicer);
    arrival_close(p->arrivals);
    pacer_close(p->pacer);
}

/* So that a file that is too fast, or has no PCRs, is refused before any of it is sent. */
static bool passes_trial(struct playout *playout, struct source *in, struct error *err)
{
    struct player trial = {playout, in, .out = NULL};
    struct error failure = {0};

    run(&trial, 1, &failure);
    if (playout->rates.mean == 0)
        *err = failure;
    return err->status == STATUS_OK && !playout->too_fast && source_seek(in, -trial.bytes);
}

bool play(struct playout *playout, struct source *in, struct sink *out, struct error *err)
{
    if (!source_seek(in, 0) || passes_trial(playout, in, err))
        run(&(struct player){playout, in, .out = out}, playout->rounds, err);
    return err->status == STATUS_OK && sink_ok(out, err);
}

/*
 * The reference decoder: sum-product with a flooding schedule, in double precision.
 *
 * A value is the odds r = P0/P1 = exp(L). Sums of LLRs are then products, and the tanh rule needs
 * no logarithm, as tanh(L/2) = (r - 1)/(r + 1).
 */
#include <math.h>
#include <stdlib.h>

#include "fec/ldpc_engine.h"
#include "stream/types.h"

/* Keeps a message within 35 nats, and the product of a bit's messages within a double's range. */
#define CERTAINTY (1 - 0x1p-50)

typedef double lanes[LDPC_LANES];

struct spa {
    struct ldpc_engine engine;
    const struct ldpc_code *code;
    double odds_of[UINT8_MAX + 1]; /* by an LLR's byte */
    lanes *channel, *posteriors;   /* for each column */
    lanes *messages;               /* for each circulant */
    lanes tanhs[LDPC_MAX_DEGREE], before[LDPC_MAX_DEGREE + 1];
};

static void fetch_posteriors(const struct spa *self, const struct ldpc_circulant *circulant,
                             lanes to)
{
    const double *column = self->posteriors[circulant->column];
    int wrap = LDPC_LANES - circulant->shift;

    memcpy(to, column + circulant->shift, wrap * sizeof *to);
    memcpy(to + wrap, column, circulant->shift * sizeof *to);
    if (circulant->gap)
        to[0] = 1e100; /* a sure 0 */
}

static void gather_posteriors(struct spa *self)
{
    memcpy(self->posteriors, self->channel, self->code->n * sizeof(double));
    for (int c = 0; c < self->code->circulant_count; c++) {
        const struct ldpc_circulant *circulant = &self->code->circulants[c];
        double *column = self->posteriors[circulant->column];
        int wrap = LDPC_LANES - circulant->shift;

        for (int i = circulant->gap; i < wrap; i++)
            column[i + circulant->shift] *= self->messages[c][i];
        for (int i = wrap; i < LDPC_LANES; i++)
            column[i - wrap] *= self->messages[c][i];
    }
}

/* Each bit gets the product of the tanhs before its own and after it. */
static int update_checks(struct spa *self, const struct ldpc_layer *layer)
{
    lanes *messages = self->messages + layer->first, after;
    int unsatisfied = 0;

    for (int i = 0; i < LDPC_LANES; i++) {
        self->before[0][i] = CERTAINTY;
        after[i] = 1;
    }
    for (int e = 0; e < layer->degree; e++) {
        double *tanhs = self->tanhs[e];

        fetch_posteriors(self, &self->code->circulants[layer->first + e], tanhs);
        for (int i = 0; i < LDPC_LANES; i++) {
            tanhs[i] = (tanhs[i] - messages[e][i]) / (tanhs[i] + messages[e][i]);
            self->before[e + 1][i] = self->before[e][i] * tanhs[i];
        }
    }
    for (int e = layer->degree - 1; e >= 0; e--)
        for (int i = 0; i < LDPC_LANES; i++) {
            double others = self->before[e][i] * after[i];

            messages[e][i] = (1 + others) / (1 - others);
            after[i] *= self->tanhs[e][i];
        }
    for (int i = 0; i < LDPC_LANES; i++)
        unsatisfied += after[i] < 0;
    return unsatisfied;
}

static struct syndrome iterate(struct ldpc_engine *engine)
{
    struct spa *self = (struct spa *)engine;
    int unsatisfied = 0;

    for (int a = 0; a < self->code->q; a++)
        unsatisfied += update_checks(self, &self->code->layers[a]);
    gather_posteriors(self);
    return (struct syndrome){.unsatisfied = unsatisfied};
}

static bool holds(struct ldpc_engine *engine)
{
    struct spa *self = (struct spa *)engine;

    for (int a = 0; a < self->code->q; a++) {
        const struct ldpc_layer *layer = &self->code->layers[a];
        bool unsatisfied[LDPC_LANES] = {0};
        lanes posteriors;

        for (int e = 0; e < layer->degree; e++) {
            fetch_posteriors(self, &self->code->circulants[layer->first + e], posteriors);
            for (int i = 0; i < LDPC_LANES; i++)
                unsatisfied[i] ^= posteriors[i] < 1;
        }
        if (memchr(unsatisfied, true, sizeof unsatisfied))
            return false;
    }
    return true;
}

static void revise(struct ldpc_engine *engine, const int8_t *before, const int8_t *channel)
{
    struct spa *self = (struct spa *)engine;

    (void)before;
    for (int column = 0; column < self->code->n / LDPC_LANES; column++)
        for (int i = 0; i < LDPC_LANES; i++)
            self->channel[column][i] = self->odds_of[(uint8_t)*channel++];
    gather_posteriors(self);
}

static void start(struct ldpc_engine *engine, const int8_t *channel)
{
    struct spa *self = (struct spa *)engine;

    for (int c = 0; c < self->code->circulant_count; c++)
        for (int i = 0; i < LDPC_LANES; i++)
            self->messages[c][i] = 1;
    revise(engine, NULL, channel);
}

static void read_posteriors(struct ldpc_engine *engine, const int8_t *channel, int8_t *llrs)
{
    struct spa *self = (struct spa *)engine;

    for (int column = 0; column < self->code->n / LDPC_LANES; column++)
        for (int i = 0; i < LDPC_LANES; i++) {
            double odds = self->posteriors[column][i] / (channel ? self->channel[column][i] : 1);
            double llr = LLR_SCALE * log(odds), size = fabs(llr);
            int rounded = (int)(CLAMP(size, 1, LLR_MAX) + 0.5);

            *llrs++ = llr > 0 ? rounded : llr < 0 ? -rounded : 0;
        }
}

static void close_engine(struct ldpc_engine *engine)
{
    struct spa *self = (struct spa *)engine;

    free(self->channel);
    free(self->posteriors);
    free(self->messages);
    free(self);
}

struct ldpc_engine *ldpc_spa_open(const struct ldpc_code *code)
{
    struct spa *self = NEW(struct spa, 1);

    self->engine =
        (struct ldpc_engine){start, revise, iterate, holds, read_posteriors, close_engine};
    self->code = code;
    for (int llr = INT8_MIN; llr <= INT8_MAX; llr++)
        self->odds_of[(uint8_t)llr] = exp((double)llr / LLR_SCALE);
    self->channel = NEW(lanes, code->n / LDPC_LANES);
    self->posteriors = NEW(lanes, code->n / LDPC_LANES);
    self->messages = NEW(lanes, code->circulant_count);
    return &self->engine;
}

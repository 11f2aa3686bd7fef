/*
 * y = h x + n. The noise is circularly symmetric, so zero-forcing equalisation, y / h, leaves x
 * with noise of power N0 / |h|^2. The channel is thus one weight for each cell.
 */
#include "channel/cell_channel.h"

#include <inttypes.h>
#include <math.h>

#include "base/bits.h"
#include "channel/noise.h"
#include "iq/input.h"

enum { RUN = 512 };
#define MIN_N0 1e-30 /* stands for no noise, and keeps weights finite */

static double sinc(double x)
{
    return x == 0 ? 1 : sin(x) / x;
}

/*
 * The flutter channel of EP 2 403 147. Of an echo shifted by f, sinc(pi f Tu) stays on its carrier,
 * and the rest of its power is inter-carrier interference.
 */
static void start_flutter(struct cell_channel *channel, const struct geometry *g)
{
    double doppler = channel->settings->flutter.doppler, a = channel->settings->flutter.amplitude;
    double useful = g->n_fft / g->sample_rate, carriers = g->k_total;
    double on_carrier = sinc(M_PI * doppler * useful) / sinc(M_PI * doppler * useful / carriers);

    channel->symbol_cells = channel->settings->flutter.cells >= 1
                                ? (int)lround(channel->settings->flutter.cells)
                                : g->c_data;
    channel->echo = a * on_carrier;
    channel->echo_phase = 2 * M_PI * doppler * useful * (carriers - 1) / carriers;
    channel->echo_phase_step = 2 * M_PI * doppler * (g->n_fft + g->guard) / g->sample_rate;
    channel->n0 += a * a * MAX(1 - on_carrier * on_carrier, 0);
}

void cell_channel_start(struct cell_channel *channel, const struct channel_settings *settings,
                        const struct geometry *geometry, uint64_t seed, uint64_t stream)
{
    struct rng seeds = rng_seeded(seed, stream);

    *channel = (struct cell_channel){.settings = settings, .power_gain = -1};
    channel->noise.state = rng_next(&seeds);
    channel->fading.state = rng_next(&seeds);
    channel->erasures.state = rng_next(&seeds);
    channel->burst_seed = rng_next(&seeds);
    channel->n0 = settings->given[DEFECT_CN] ? from_db(-settings->cn) : MIN_N0;
    if (settings->given[DEFECT_FLUTTER])
        start_flutter(channel, geometry);
}

static void apply_fading(struct cell_channel *channel, float *weights, size_t count)
{
    const struct channel_settings *settings = channel->settings;
    double k = settings->given[DEFECT_RICE] ? from_db(settings->rice) : 0;
    float direct = (float)sqrt(k / (k + 1)), spread = (float)sqrt(0.5 / (k + 1));
    int64_t length = MAX(llround(settings->correlation), 1), place = channel->position % length;
    size_t changes = (size_t)((place + (int64_t)count - 1) / length);
    float draws[2 * RUN], *draw = draws;

    noise_fill(&channel->fading, draws, 2 * (changes + (place == 0 || channel->power_gain < 0)));
    for (size_t i = 0; i < count; i++) {
        if (place == 0 || channel->power_gain < 0) {
            channel->power_gain = cf32_power((cf32){direct + spread * draw[0], spread * draw[1]});
            draw += 2;
        }
        weights[i] *= channel->power_gain;
        place = place + 1 == length ? 0 : place + 1;
    }
}

static void apply_flutter(const struct cell_channel *channel, float *weights, size_t count)
{
    int64_t size = channel->symbol_cells, first = channel->position;

    for (size_t i = 0; i < count;) {
        int64_t symbol = (first + (int64_t)i) / size;
        double a = channel->echo,
               phase = channel->echo_phase + channel->echo_phase_step * (double)symbol;
        float power = (float)MAX(1 + a * a + 2 * a * cos(phase), 0);
        for (; i < count && first + (int64_t)i < (symbol + 1) * size; i++)
            weights[i] *= power;
    }
}

static void apply_bursts(const struct cell_channel *channel, float *weights, size_t count)
{
    int64_t length = llround(channel->settings->bursts.length);
    int64_t period = llround(channel->settings->bursts.period), first = channel->position;

    for (int64_t k = first / period; k * period < first + (int64_t)count; k++) {
        struct rng rng = rng_seeded(channel->burst_seed, (uint64_t)k);
        int64_t start = k * period + rng_below(&rng, (uint32_t)(period - length + 1)) - first;
        for (int64_t i = MAX(start, 0); i < MIN(start + length, (int64_t)count); i++)
            weights[i] = 0;
    }
}

/* 1/variance of each axis of the next cells. */
static void next_weights(struct cell_channel *channel, float *weights, size_t count)
{
    const struct channel_settings *settings = channel->settings;

    for (size_t i = 0; i < count; i++)
        weights[i] = (float)(2 / channel->n0);
    if (settings->given[DEFECT_RAYLEIGH] || settings->given[DEFECT_RICE])
        apply_fading(channel, weights, count);
    if (settings->given[DEFECT_FLUTTER])
        apply_flutter(channel, weights, count);
    for (size_t i = 0; settings->given[DEFECT_ERASURES] && i < count; i++)
        weights[i] *= rng_uniform(&channel->erasures) >= settings->erasures;
    if (settings->given[DEFECT_BURSTS])
        apply_bursts(channel, weights, count);
    channel->position += (int64_t)count;
}

/* A loop for each step, as those vectorise. */
void cell_channel_run(struct cell_channel *channel, const cf32 *in, soft *out, size_t count)
{
    float weights[RUN], noise[2 * RUN];
    half halves[RUN], values[2 * RUN];

    for (size_t n; count; count -= n, in += n, out += n) {
        n = MIN(count, RUN);
        next_weights(channel, weights, n);
        noise_fill(&channel->noise, noise, 2 * n);
        for (size_t i = 0; i < n; i++) {
            float deviation = 1 / sqrtf(weights[i]);
            noise[2 * i] = in[i].re + deviation * noise[2 * i];
            noise[2 * i + 1] = in[i].im + deviation * noise[2 * i + 1];
        }
        for (size_t i = 0; i < 2 * n; i++)
            values[i] = half_from_float(noise[i]);
        for (size_t i = 0; i < n; i++)
            halves[i] = half_from_float(weights[i]);
        for (size_t i = 0; i < n; i++) {
            half kept = halves[i] ? UINT16_MAX : 0;
            out[i] = (soft){values[2 * i] & kept, values[2 * i + 1] & kept, halves[i], halves[i]};
        }
    }
}

void cell_channel_run_bits(struct cell_channel *channel, const uint8_t *in, int8_t *out,
                           size_t bytes)
{
    float weights[RUN], noise[RUN], sent[RUN];

    for (size_t left = 8 * bytes, n; left; left -= n, in += n / 8, out += n) {
        n = MIN(left, RUN);
        next_weights(channel, weights, n);
        noise_fill(&channel->noise, noise, n);
        for (size_t i = 0; i < n; i++)
            sent[i] = (float)(1 - 2 * (int)bit_get(in, i));
        for (size_t i = 0; i < n; i++) {
            float llr = 2 * LLR_SCALE * (weights[i] * sent[i] + sqrtf(weights[i]) * noise[i]);
            out[i] = (int8_t)(CLAMP(llr, -LLR_MAX, LLR_MAX) + copysignf(0.5F, llr));
        }
    }
}

static bool put_cells(struct cell_channel *channel, const cf32 *cells, size_t count,
                      struct sink *out, struct error *err)
{
    size_t good = cf32_first_bad(cells, count);

    cell_channel_run(channel, cells, sink_append(out, good * sizeof(soft)), good);
    return good == count || fail(err, "cell %" PRId64 " is NaN or infinite; is this a cf32 stream?",
                                 channel->position);
}

bool cell_channel_filter(struct cell_channel *channel, enum medium medium, struct source *in,
                         struct sink *out, struct error *err)
{
    enum { BLOCK = 8192 };
    struct input input = {.source = in};
    size_t unit = medium == MEDIUM_BITS ? 1 : sizeof(cf32);
    cf32 block[BLOCK];
    ssize_t count;

    while ((count = input_read_units(&input, block, unit, BLOCK, "cell", err)) > 0) {
        if (medium == MEDIUM_BITS)
            cell_channel_run_bits(channel, (const uint8_t *)block, sink_append(out, 8 * count),
                                  count);
        else if (!put_cells(channel, block, count, out, err))
            break;
        if (input_would_wait(&input))
            sink_flush(out);
        if (!sink_ok(out, err))
            break;
    }
    buffer_free(&input.ahead);
    return count == 0;
}

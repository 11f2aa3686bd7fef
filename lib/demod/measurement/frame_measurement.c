#include "demod/measurement/frame_measurement.h"

enum { SAMPLED_CELLS = 64 }; /* of each symbol */

#define GOLDEN 2654435761U  /* its multiples spread over 32 bits with no period */
#define FAINTEST_ECHO (-35) /* dB */

void meter_add_symbol(struct meter *meter, const struct estimator *estimator, int l,
                      cf32 *const response[2])
{
    const struct grid *grid = estimator->grid;
    const struct symbol *symbol = &grid->symbols[l];
    const struct symbol_map *map = symbol->set->map;
    const cf32 *sum = response[0], *difference = response[grid->channels - 1];
    double energy = map->data_count, power = 0, gain = cf32_power(symbol->gain) / 2;

    for (int i = 0; i < map->pilot_count; i++)
        energy += symbol->set->energy[i];
    for (int i = 0; i < SAMPLED_CELLS; i++) {
        /* Evenly spaced carriers could all lie on the crests that an echo makes. */
        int k = (int)((uint64_t)((l * SAMPLED_CELLS + i) * GOLDEN) * grid->g.k_total >> 32);
        double signal = gain * (cf32_power(sum[k]) + cf32_power(difference[k]));
        double noise = symbol->noise / estimator->noise.precision[k];
        power += signal / SAMPLED_CELLS;
        meter->error += noise / (signal + noise);
    }
    meter->averaged += SAMPLED_CELLS;
    meter->cells += power;
    meter->signal += power * energy / grid->g.k_total;
    meter->noise += estimator->median_noise;
    meter->doppler = MAX(meter->doppler, estimator->doppler.frequency);
}

static void list_echoes(const struct impulse_response *impulse_response, double rate,
                        struct measurements *m)
{
    const struct tap *strongest = impulse_response->peaks;

    for (const struct tap *p = strongest + 1; p < strongest + impulse_response->peak_count; p++) {
        struct echo echo = {(p->delay - strongest->delay) / rate * 1e6,
                            decibels(p->power / strongest->power)};
        if (echo.level < FAINTEST_ECHO)
            break;
        int place = m->echo_count++;
        for (; place > 0 && m->echoes[place - 1].delay > echo.delay; place--)
            m->echoes[place] = m->echoes[place - 1];
        m->echoes[place] = echo;
    }
}

void meter_read(const struct meter *meter, const struct geometry *g,
                const struct impulse_response *impulse_response, const struct front_end *front_end,
                const struct sync_state *sync, struct measurements *m)
{
    struct imbalance imbalance = radio_imbalance(&front_end->moments);
    struct sync_state middle = *sync;

    sync_advance(&middle, g->frame_samples / 2.0);
    *m = (struct measurements){
        .cn = decibels(meter->signal / meter->noise),
        .cell_snr = decibels(meter->cells / meter->noise),
        .mer = decibels(meter->averaged / meter->error - 1),
        .frequency_offset = front_end_frequency_error(front_end, &middle),
        .clock_error = 1e6 * front_end_clock_error(front_end, &middle),
        .inverted = sync->inverted,
        .iq_gain = 2 * decibels(imbalance.gain),
        .iq_phase = imbalance.skew * 180 / M_PI,
        .doppler = meter->doppler * g->sample_rate / (g->n_fft + g->guard),
        .erased_symbols = meter->erased,
    };
    list_echoes(impulse_response, g->sample_rate, m);
}

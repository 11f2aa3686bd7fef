#include "demod/measurement/frame_measurement.h"

enum { LOOKS = 64 }; /* cells of a row that the measures go by */

#define GOLDEN 2654435761U  /* its multiples spread over 32 bits with no period */
#define FAINTEST_ECHO (-35) /* dB */

void meter_add_row(struct meter *meter, const struct estimator *estimator, int l,
                   cf32 *const response[2])
{
    const struct grid *grid = estimator->grid;
    const struct row *row = &grid->rows[l];
    const struct symbol_map *map = row->set->map;
    const cf32 *sum = response[0], *difference = response[grid->sides - 1];
    double energy = map->data_count, power = 0, gain = cf32_power(row->gain) / 2;

    for (int i = 0; i < map->pilot_count; i++)
        energy += row->set->energy[i];
    for (int i = 0; i < LOOKS; i++) {
        /* Evenly spaced carriers could all lie on the crests that an echo makes. */
        int k = (int)((uint64_t)((l * LOOKS + i) * GOLDEN) * grid->g.k_total >> 32);
        double signal = gain * (cf32_power(sum[k]) + cf32_power(difference[k]));
        double noise = row->noise / estimator->noise.precision[k];
        power += signal / LOOKS;
        meter->error += noise / (signal + noise);
    }
    meter->looks += LOOKS;
    meter->cells += power;
    meter->signal += power * energy / grid->g.k_total;
    meter->noise += estimator->usual_noise;
    meter->doppler = MAX(meter->doppler, estimator->doppler.frequency);
}

static void list_echoes(const struct placement *placement, double rate, struct measurements *m)
{
    const struct tap *strongest = placement->peaks;

    for (const struct tap *p = strongest + 1; p < strongest + placement->peak_count; p++) {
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
                const struct placement *placement, const struct front_end *front_end,
                const struct sync_state *sync, struct measurements *m)
{
    struct imbalance imbalance = radio_imbalance(&front_end->moments);
    struct sync_state middle = *sync;

    sync_advance(&middle, g->frame_samples / 2.0);
    *m = (struct measurements){
        .cn = decibels(meter->signal / meter->noise),
        .cell_snr = decibels(meter->cells / meter->noise),
        .mer = decibels(meter->looks / meter->error - 1),
        .frequency_offset = front_end_frequency_error(front_end, &middle),
        .clock_error = 1e6 * front_end_clock_error(front_end, &middle),
        .inverted = sync->inverted,
        .iq_gain = 2 * decibels(imbalance.gain),
        .iq_phase = imbalance.skew * 180 / M_PI,
        .doppler = meter->doppler * g->sample_rate / (g->n_fft + g->guard),
        .erased_symbols = meter->erased,
    };
    list_echoes(placement, g->sample_rate, m);
}

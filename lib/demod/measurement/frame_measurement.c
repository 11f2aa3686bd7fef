#include "demod/measurement/frame_measurement.h"

enum { SAMPLED_CELLS = 64 }; /* of each symbol */

#define GOLDEN 2654435761U  /* its multiples spread over 32 bits with no period */
#define FAINTEST_ECHO (-35) /* dB */

struct symbol_measures measure_symbol(const struct grid *grid, const struct noise *noise, int l,
                                      cf32 *const response[2], const soft *equalised)
{
    const struct symbol *symbol = &grid->symbols[l];
    const struct symbol_map *map = symbol->set->map;
    const cf32 *sum = response[0], *difference = response[grid->channels - 1];
    double energy = map->data_count, gain = cf32_power(symbol->gain) / 2;
    struct symbol_measures m = {.noise = noise->median, .measured = true};

    for (int i = 0; i < map->pilot_count; i++)
        energy += symbol->set->energy[i];
    for (int i = 0; i < SAMPLED_CELLS; i++) {
        /* Evenly spaced carriers could all lie on the crests that an echo makes. */
        uint64_t place = (uint32_t)((l * SAMPLED_CELLS + i) * GOLDEN);
        int k = (int)(place * grid->g.k_total >> 32);
        double signal = gain * (cf32_power(sum[k]) + cf32_power(difference[k]));
        double snr = equalised
                         ? half_to_float(equalised[place * map->data_count >> 32].weight_re) / 2
                         : signal * noise->precision[k] / symbol->noise;
        m.cells += signal / SAMPLED_CELLS;
        m.error += 1 / (1 + snr) / SAMPLED_CELLS;
    }
    m.signal = m.cells * energy / grid->g.k_total;
    return m;
}

static void list_echoes(const struct impulse_response *impulse_response, double rate,
                        struct measurements *m)
{
    const struct profile_tap *strongest = impulse_response->peaks;

    for (const struct profile_tap *p = strongest + 1; p < strongest + impulse_response->peak_count;
         p++) {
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

void measure_frame(const struct symbol_measures *symbols, const struct geometry *g, double doppler,
                   const struct impulse_response *impulse_response,
                   const struct front_end *front_end, const struct sync_state *sync,
                   struct measurements *m)
{
    struct imbalance imbalance = radio_imbalance(&front_end->moments);
    struct sync_state middle = *sync;
    struct symbol_measures sum = {0};
    int measured = 0, erased = 0;

    for (const struct symbol_measures *s = symbols; s < symbols + g->l_f; s++) {
        sum.signal += s->signal, sum.cells += s->cells, sum.noise += s->noise,
            sum.error += s->error;
        measured += s->measured, erased += s->erased;
    }
    sync_advance(&middle, g->frame_samples / 2.0);
    *m = (struct measurements){
        .cn = decibels(sum.signal / sum.noise),
        .cell_snr = decibels(sum.cells / sum.noise),
        .mer = decibels(measured / sum.error - 1),
        .frequency_offset = front_end_frequency_error(front_end, &middle),
        .clock_error = 1e6 * front_end_clock_error(front_end, &middle),
        .inverted = sync->inverted,
        .iq_gain = 2 * decibels(imbalance.gain),
        .iq_phase = imbalance.skew * 180 / M_PI,
        .doppler = M_SQRT2 * doppler * g->sample_rate / (g->n_fft + g->guard),
        .erased_symbols = erased,
    };
    list_echoes(impulse_response, g->sample_rate, m);
}

#include "demod/acquisition/p1_echo.h"

#include <stdlib.h>

#include "ofdm/fft.h"
#include "ofdm/p1.h"

enum {
    SIZE = 16384,
    REACH = (SIZE - P1_SAMPLES) / 2, /* on each side; clause 8.4 expects echoes within 4900 */
};

#define FAINTEST 0.125 /* -9 dB: above two sidelobes of parts C and B, which are at -16 each */
#define LEAST_PEAK                                                                                 \
    25.0 /* over the mean: beyond chance, also where the signal fills half the time */

struct p1_echo p1_find_echo(struct front_end *front_end, const struct p1 *p1, int least_delay)
{
    struct dft *forward = dft_open(SIZE, DFT_FORWARD), *inverse = dft_open(SIZE, DFT_INVERSE);
    cf32 *x = NEW(cf32, SIZE), *sent = NEW(cf32, SIZE), *h = NEW(cf32, SIZE);
    struct p1_echo echo = {0};
    double mean = 0;
    int main = 0;

    p1_waveform(p1->s1, p1->s2, x);
    dft_run(forward, x, sent);
    front_end_read(front_end, &p1->sync, FILTER_P1, -REACH, 1, x, SIZE);
    dft_run(forward, x, h);
    for (int i = 0; i < SIZE; i++)
        x[i] = cf32_scale(cf32_mul(h[i], cf32_conj(sent[i])), 1.0F / SIZE);
    dft_run(inverse, x, h);
    for (int i = 0; i < 2 * REACH; i++) {
        mean += cf32_power(h[i]) / (2 * REACH);
        main = cf32_power(h[i]) > cf32_power(h[main]) ? i : main;
    }
    double strongest = cf32_power(h[main]), least = fmax(FAINTEST * strongest, LEAST_PEAK * mean);
    for (int i = 0; i < 2 * REACH; i++) {
        if (abs(i - main) > least_delay && cf32_power(h[i]) > least) {
            least = cf32_power(h[i]);
            echo = (struct p1_echo){i - main, least / strongest};
        }
    }
    free(x);
    free(sent);
    free(h);
    dft_close(forward);
    dft_close(inverse);
    return echo;
}

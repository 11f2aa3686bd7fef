#include "ofdm/p1.h"

#include <math.h>
#include <stdlib.h>

#include "base/prbs.h"
#include "ofdm/fft.h"
#include "ofdm/tables.h"

void p1_sequence(int s1, int s2, int8_t values[P1_ACTIVE])
{
    const uint64_t *middle = s2_patterns[s2];
    const uint64_t words[] = {s1_patterns[s1], middle[0], middle[1],
                              middle[2],       middle[3], s1_patterns[s1]};
    unsigned scrambler = PRBS_P1, differential = 0;

    for (int j = 0; j < P1_ACTIVE; j++) {
        differential ^= words[j / 64] >> (63 - j % 64) & 1;
        values[j] = differential ^ prbs_next(&scrambler) ? -1 : 1;
    }
}

void p1_waveform(int s1, int s2, cf32 samples[P1_SAMPLES])
{
    struct dft *dft = dft_open(P1_FFT, DFT_INVERSE);
    cf32 *bins = NEW(cf32, P1_FFT), *a = NEW(cf32, P1_FFT);
    int8_t values[P1_ACTIVE];

    p1_sequence(s1, s2, values);
    for (int j = 0; j < P1_ACTIVE; j++)
        bins[(p1_carriers[j] - P1_CENTRE) & (P1_FFT - 1)].re = (float)(values[j] / sqrt(P1_ACTIVE));
    dft_run(dft, bins, a);

    for (int n = 0; n < P1_FFT; n++) {
        samples[P1_PART_C + n] = a[n];
        samples[n < P1_PART_C ? n : P1_FFT + n] = cf32_mul(a[n], cf32_turn(2 * M_PI * n / P1_FFT));
    }
    free(a);
    free(bins);
    dft_close(dft);
}

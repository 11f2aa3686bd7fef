/*
 * usage: mask_margin MHZ DB_AT_4.2 DB_AT_6 DB_AT_12 <cf32 at 32 MS/s
 * Prints the least margin to a spectrum mask in dB, from Welch's estimate in bins of 4 kHz.
 */
#include <fftw3.h>
#include <math.h>
#include <stdio.h>
#include <stdlib.h>

enum { BINS = 8000 };

static double power[BINS];

static double estimate(void)
{
    static float window[BINS];
    fftwf_complex *x = fftwf_alloc_complex(BINS);
    fftwf_plan plan = fftwf_plan_dft_1d(BINS, x, x, FFTW_FORWARD, FFTW_ESTIMATE);
    double total = 0;

    for (int n = 0; n < BINS; n++)
        window[n] = (float)pow(sin(M_PI * n / BINS), 4);
    while (fread(x, sizeof *x, BINS, stdin) == BINS) {
        for (int n = 0; n < BINS; n++)
            x[n][0] *= window[n], x[n][1] *= window[n];
        fftwf_execute(plan);
        for (int k = 0; k < BINS; k++)
            power[k] += (double)x[k][0] * x[k][0] + (double)x[k][1] * x[k][1];
    }
    for (int k = 0; k < BINS; k++)
        total += power[k];
    fftwf_destroy_plan(plan);
    fftwf_free(x);
    return total;
}

int main(int argc, char **argv)
{
    const double mhz[] = {4.2, 6, 12};
    double total = argc == 5 ? estimate() : 0, margin = INFINITY;

    if (!(total > 0 && isfinite(total)))
        return 1;
    for (int k = 0; k < BINS; k++) {
        double f = fmin(32.0 * fmin(k, BINS - k) / BINS * 8 / strtod(argv[1], NULL), mhz[2]);
        int i = f > mhz[1];
        double low = strtod(argv[2 + i], NULL), high = strtod(argv[3 + i], NULL);
        double limit = low + (high - low) * (f - mhz[i]) / (mhz[i + 1] - mhz[i]);
        if (f >= mhz[0])
            margin = fmin(margin, limit - 10 * log10(power[k] / total));
    }
    printf("%d\n", (int)floor(margin));
    return 0;
}

#include "ofdm/fft.h"

#include <fftw3.h>
#include <pthread.h>
#include <stdlib.h>

struct dft {
    fftwf_plan plan;
};

static pthread_mutex_t planner_lock = PTHREAD_MUTEX_INITIALIZER;

struct dft *dft_open(int size, enum dft_direction direction)
{
    struct dft *dft = NEW(struct dft, 1);
    fftwf_complex *in = NEW(fftwf_complex, size), *out = NEW(fftwf_complex, size);

    /* A measured plan would differ from run to run, and so would its rounding. */
    pthread_mutex_lock(&planner_lock);
    dft->plan = fftwf_plan_dft_1d(size, in, out, direction, FFTW_ESTIMATE);
    pthread_mutex_unlock(&planner_lock);
    free(in);
    free(out);
    return dft;
}

void dft_run(const struct dft *dft, const cf32 *in, cf32 *out)
{
    fftwf_execute_dft(dft->plan, (fftwf_complex *)in, (fftwf_complex *)out);
}

void dft_close(struct dft *dft)
{
    if (!dft)
        return;
    pthread_mutex_lock(&planner_lock);
    fftwf_destroy_plan(dft->plan);
    pthread_mutex_unlock(&planner_lock);
    free(dft);
}

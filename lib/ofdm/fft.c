#include "ofdm/fft.h"

#include <fftw3.h>
#include <pthread.h>
#include <stdlib.h>

#include "ofdm/fft_kernels.h"

/* From here on FFTW's quick plans leave the cache, and take twice as long as our own kernel. */
enum { LEAST_OWN_SIZE = 8192, MOST_OWN_SIZE = FFT_MOST_SIDE * FFT_MOST_SIDE };

struct dft {
    fftwf_plan plan; /* or: */
    struct fft_plan *own;
    const struct fft_kernels *kernels;
};

static pthread_mutex_t planner_lock = PTHREAD_MUTEX_INITIALIZER;

struct dft *dft_open(int size, enum dft_direction direction)
{
    struct dft *dft = NEW(struct dft, 1);

    if (size >= LEAST_OWN_SIZE && size <= MOST_OWN_SIZE && size == 1 << ceil_log2(size)) {
        dft->own = NEW(struct fft_plan, 1);
        dft->kernels = fft_kernels(cpu_level());
        fft_plan_init(dft->own, size, direction == DFT_INVERSE);
        return dft;
    }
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
    if (dft->own)
        dft->kernels->transform(dft->own, in, out);
    else
        fftwf_execute_dft(dft->plan, (fftwf_complex *)in, (fftwf_complex *)out);
}

void dft_close(struct dft *dft)
{
    if (!dft)
        return;
    pthread_mutex_lock(&planner_lock);
    if (dft->plan)
        fftwf_destroy_plan(dft->plan);
    pthread_mutex_unlock(&planner_lock);
    free(dft->own);
    free(dft);
}

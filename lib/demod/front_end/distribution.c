#include "demod/front_end/distribution.h"

#include <math.h>

/* Tuned. */
enum { FEWEST_SAMPLES = 4096, MOST_SAMPLES = 1 << 16 };
#define UNIFORM_TOLERANCE 0.06 /* of each moment */
#define LOPSIDED 8             /* in power; no radio is so far out */

enum sample_distribution sample_distribution(const struct sample_buffer *capture)
{
    int64_t from = 0, to = capture->end;
    const cf32 *x = sample_buffer_held(capture, &from, &to);
    int64_t count = MIN(to - from, MOST_SAMPLES);
    double squares[2] = {0}, fourths[2] = {0};

    if (count < FEWEST_SAMPLES)
        return SAMPLES_PLAUSIBLE;
    for (int64_t n = 0; n < 2 * count; n++) {
        double value = n % 2 ? x[n / 2].im : x[n / 2].re;
        squares[n % 2] += value * value / (double)count;
        fourths[n % 2] += value * value * value * value / (double)count;
    }
    /* Uniform from -1 to 1 has E[x^2] = 1/3 and E[x^4] = 1/5. */
    for (int axis = 0; axis < 2; axis++)
        if (fabs(3 * squares[axis] - 1) < UNIFORM_TOLERANCE &&
            fabs(5 * fourths[axis] - 1) < UNIFORM_TOLERANCE)
            return SAMPLES_UNIFORM;
    return fmax(squares[0], squares[1]) > LOPSIDED * fmin(squares[0], squares[1])
               ? SAMPLES_LOPSIDED
               : SAMPLES_PLAUSIBLE;
}

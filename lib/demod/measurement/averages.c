#include "demod/measurement/averages.h"

#include <math.h>

#define AT(member) offsetof(struct measurements, member)

static const size_t averaged[] = {AT(cn),          AT(cell_snr), AT(mer),      AT(frequency_offset),
                                  AT(clock_error), AT(iq_gain),  AT(iq_phase), AT(doppler)};

static double *member(struct measurements *measures, int index)
{
    return (double *)((char *)measures + averaged[index]);
}

void averages_add(struct averages *a, const struct measurements *measures, bool whole)
{
    struct measurements frame = *measures;

    if (!whole && a->frames)
        return;
    for (int i = 0; i < COUNT_OF(averaged); i++)
        if (isfinite(*member(&frame, i))) {
            *member(&a->sums, i) += *member(&frame, i);
            *member(&a->counts, i) += 1;
        }
    a->sums.erased_symbols += MIN(frame.erased_symbols, INT32_MAX - a->sums.erased_symbols);
    if (a->frames++ == 0 || frame.cn > a->best.cn || isnan(a->best.cn))
        a->best = frame;
}

struct measurements averages_mean(const struct averages *averages)
{
    struct averages a = *averages;

    for (int i = 0; i < COUNT_OF(averaged); i++)
        *member(&a.best, i) =
            *member(&a.counts, i) ? *member(&a.sums, i) / *member(&a.counts, i) : NAN;
    a.best.erased_symbols = a.sums.erased_symbols;
    return a.best;
}

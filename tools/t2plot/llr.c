/* A histogram of LLRs. */
#include <math.h>
#include <stdlib.h>

#include "t2plot/pictures.h"
#include "t2plot/show.h"

enum { USUAL_LLRS = 1 << 22 };

bool draw_llr(struct figure *figure, const struct subject *subject, struct error *err)
{
    struct buffer llrs = {0};
    int counts[UINT8_MAX + 1] = {0}, extent = LLR_SCALE, most = 0;
    bool ok = subject_read(subject, subject->inputs[0], STREAM_LLR, USUAL_LLRS, &llrs, err);
    double total = (double)llrs.size;

    for (size_t i = 0; i < llrs.size; i++) {
        counts[llrs.data[i]]++;
        most = MAX(most, counts[llrs.data[i]]);
        extent = MAX(extent, abs((int8_t)llrs.data[i]));
    }
    buffer_free(&llrs);
    if (!ok)
        return false;

    struct chart chart = {.x_label = "LLR = ln(P0/P1)",
                          .y_label = "share (%)",
                          .x = {-(extent + 2.0) / LLR_SCALE, (extent + 2.0) / LLR_SCALE},
                          .y = {0, 105 * most / total}};
    struct series *bars = chart_add_series(&chart, "bars", NULL, SERIES_BARS, BLUE);
    bars->size = 1.0 / LLR_SCALE;
    for (int llr = INT8_MIN; llr <= INT8_MAX; llr++)
        series_add(bars, (double)llr / LLR_SCALE, 100 * counts[(uint8_t)llr] / total);
    chart_title(&chart, "%.0f LLRs: %.1f %% are 0, and %.1f %% at the limit", total,
                100 * counts[0] / total,
                100 * (counts[LLR_MAX] + counts[(uint8_t)-LLR_MAX]) / total);
    return show_charts(figure, &chart, 1);
}

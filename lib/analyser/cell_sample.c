#include "analyser/cell_sample.h"

#include "analyser/observed_frame.h"

void cell_sample_add(struct cell_sample *sample, const soft *cells, int count)
{
    /* The step is odd, so that it does not keep to the same places of a block. */
    for (; sample->skip < count; sample->skip += (int64_t)1 << sample->shift | 1) {
        soft cell = cells[sample->skip];
        cf32 value = cell_value(cell);
        if (cell.weight_re && cell.weight_im)
            buffer_append(&sample->cells, &value, sizeof value);
        if (sample->cells.size == MOST_SAMPLED * sizeof value) {
            cf32 *kept = (cf32 *)sample->cells.data;
            for (int i = 0; i < MOST_SAMPLED / 2; i++)
                kept[i] = kept[2 * i];
            sample->cells.size /= 2;
            sample->shift++;
        }
    }
    sample->skip -= count;
}

/* All that the analyser keeps of one T2 frame, until its FEC blocks have been decoded. */
#pragma once

#include "analyser/amplitudes.h"
#include "analyser/spectrum.h"
#include "demod/monitor.h"
#include "receive/receiver.h"

enum { MISO_GROUPS = 2 };

struct observed_cell {
    soft received; /* equalised by the pilots */
    cf32 sent;     /* re-encoded or decided; NaN where unknown */
};

static inline cf32 cell_value(soft cell)
{
    return (cf32){half_to_float(cell.re), half_to_float(cell.im)};
}

static inline bool cell_is_known(const struct observed_cell *cell)
{
    return !isnan(cell->sent.re);
}

struct observed_frame {
    struct geometry g;
    int groups;                 /* 2 with MISO, or 1 */
    cf32 *channel[MISO_GROUPS]; /* the estimate: L_F x K_total */
    cf32 *equalised; /* likewise: the cells before they were rounded; zeros where not shown */

    struct observed_cell *cells; /* of all symbols, before frequency interleaving */
    int cell_count;              /* so far */
    struct buffer runs;          /* struct run of the PLPs; `place` counts in `cells` */

    bool has_pre, has_post; /* its own L1 has decoded */
    struct l1_pre pre;
    struct l1_bits bits;

    struct frame_samples samples; /* but `at` is NULL */
    struct spectrum spectrum;
    struct amplitudes amplitudes;

    struct received_frame received; /* all but the number comes last, from the decoders */
    struct observed_frame *next;
};

struct observed_frame *observed_frame_new(const struct mode *mode);
void observed_frame_free(struct observed_frame *frame);

/* For each symbol in turn. */
void observed_frame_add_symbol(struct observed_frame *frame, const struct signalling *s, int l,
                               const soft *cells);

void observed_frame_add_samples(struct observed_frame *frame, const struct frame_samples *samples,
                                const struct sample_type *type);

static inline const struct run *observed_frame_runs(const struct observed_frame *frame, int *count)
{
    *count = (int)(frame->runs.size / sizeof(struct run));
    return (const struct run *)frame->runs.data;
}

/*
 * The channel's response at every cell of a span: each column is filtered along time, and then each
 * row along frequency. Both are Wiener filters, made for the Doppler and the delays that were seen.
 */
#pragma once

#include "demod/channel_estimation/doppler.h"

/* The pilots that the estimate is made from. */
enum basis {
    FROM_COLUMNS,
    FROM_EACH_ROW, /* see snapshots.h */
    FROM_P2,       /* whose pilots lie closer than the columns, but which is seen only once */
};

struct channel;

struct channel *channel_open(const struct grid *grid);

/*
 * Goes by the rows' pilots, gains and noise, which must stay as they are while it is in use.
 * `guide` has the true delays, and `precision` says how quiet each carrier is. Returns the power of
 * the noise that is left in the estimate.
 */
double channel_estimate(struct channel *channel, const struct span *span, enum basis basis,
                        const struct doppler *doppler, const struct delay_profile *guide,
                        const float *precision);

/* Each side at all carriers; it lasts until the next call. Quickest with rising rows. */
cf32 *const *channel_at(struct channel *channel, int l);

void channel_close(struct channel *channel);

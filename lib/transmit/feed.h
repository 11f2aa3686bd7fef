/* What a transmitter is to send, frame by frame: from one input for each PLP, or from T2-MI. */
#pragma once

#include "frame/framer.h"
#include "stream/source.h"

/* The content of one T2 frame. */
struct frame_order {
    const struct mode *mode;
    bool new_mode; /* the first frame, or the first after a reconfiguration */
    struct l1 l1;
    struct l1_bits bits;
    /* For each PLP that begins an interleaving frame here, all of it; otherwise NULL. */
    const void *data[MAX_PLPS];
    struct extra_cells extra;
    const cf32
        *fef; /* the whole FEF part after this frame, if it has one; NULL: as the mode says */
};

/* An implementation embeds this as its first member. */
struct feed {
    /* Valid until the next call. NULL is the end, or a failure if err->status is set. */
    struct frame_order *(*next)(struct feed *feed, struct error *err);
    void (*close)(struct feed *feed);

    /* Optional, on any thread: begins the next order, never waiting. It may overwrite BBFRAMEs. */
    void (*read_ahead)(struct feed *feed);
};

/* What the inputs hold. An order's `data` is cells for the last, and otherwise BBFRAMEs. */
enum feed_input { FEED_TS, FEED_BBFRAMES, FEED_CELLS };

/*
 * `inputs` has a borrowed source for each PLP. One that ends or fails is padded with empty
 * BBFRAMEs while the others go on; the failure is reported at the end. Cells stay valid until the
 * PLP's next `data`.
 */
struct feed *feed_open(const struct mode *mode, struct source *const *inputs, enum feed_input kind,
                       bool pad);

/* For a feed from feed_open(): whether any input is left to send. This may wait for it. */
bool feed_has_input(struct feed *feed);

/* The next order of such a feed, with padding where no input is left. NULL is a failure. */
struct frame_order *feed_next_padded(struct feed *feed, struct error *err);

static inline void feed_close(struct feed *feed)
{
    if (feed)
        feed->close(feed);
}

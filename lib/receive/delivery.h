/* From received baseband frames to the files that the user asked for. */
#pragma once

#include "receive/receiver.h"

struct delivery_settings {
    int plp_id;            /* or AUTO for the first data PLP */
    struct sink *out;      /* for that one; or NULL, and: */
    const char *directory; /* gets a file for each PLP */
    bool baseband;         /* write BBFRAMEs, not packets */
    bool no_merge, keep_errors;
};

struct delivery;

struct delivery *delivery_open(const struct delivery_settings *settings);

/* As in struct receiver_client. */
bool delivery_configure(struct delivery *d, const struct signalling *s, bool *wanted,
                        struct error *err);
bool delivery_block(struct delivery *d, const struct received_block *block, struct error *err);

/* Adds the frame's counts to `tally`. In a frame that is not whole, nothing counts as lost. */
bool delivery_end_frame(struct delivery *d, const struct demod_frame *frame, struct tally *tally,
                        struct error *err);

/* Writes what was held back, and adds its counts. Keeps a failure that is in `err`. */
void delivery_flush(struct delivery *d, struct tally *tally, struct error *err);

/* All counts of the PLP with this id, or NULL if it was not delivered. */
const struct tally *delivery_total(const struct delivery *d, int id);

void delivery_close(struct delivery *d, struct error *err);

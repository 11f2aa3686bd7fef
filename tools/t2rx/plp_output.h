/* From received baseband frames to the files that the user asked for. */
#pragma once

#include "receive/receiver.h"

struct plp_output_settings {
    int plp_id;            /* or AUTO for the first data PLP */
    struct sink *out;      /* for that one; or NULL, and: */
    const char *directory; /* gets a file for each PLP */
    bool baseband;         /* write BBFRAMEs, not packets */
    bool no_merge, keep_errors;
};

struct plp_output;

struct plp_output *plp_output_open(const struct plp_output_settings *settings);

/* As in struct receiver_client. */
bool plp_output_configure(struct plp_output *d, const struct signalling *s, bool *wanted,
                          struct error *err);
bool plp_output_block(struct plp_output *d, const struct received_block *block, struct error *err);

/* The `reason` of --stats, if one of these calls has failed; else NULL. */
const char *plp_output_failure(const struct plp_output *d);

/* The one PLP that is written, which never changes; AUTO with a directory. */
int plp_output_id(const struct plp_output *d);

/* Adds the frame's counts to `tally`. In a frame that is not whole, nothing counts as lost. */
bool plp_output_end_frame(struct plp_output *d, const struct demod_frame *frame,
                          struct tally *tally, struct error *err);

/* Writes what was held back, and adds its counts. Keeps a failure that is in `err`. */
void plp_output_flush(struct plp_output *d, struct tally *tally, struct error *err);

/* All counts of the PLP with this id, or NULL if it was not decoded. */
const struct tally *plp_output_total(const struct plp_output *d, int id);

void plp_output_close(struct plp_output *d, struct error *err);

/* What a picture is to show: the inputs, and the options that choose from them. */
#pragma once

#include "receive/receiver.h"
#include "stage/stage.h"
#include "stream/source.h"

enum { MAX_LABELS = 64 };

/* What to draw. `skip` and `count` are in the picture's own unit; a count of 0 is its default. */
struct subject {
    const struct stage_config *config;
    struct source *inputs[MAX_LABELS];
    int input_count;
    int64_t skip;
    int count;

    int soft;                           /* constellation: the cells are soft, not cf32 */
    bool ideal;                         /* constellation: the mode's own points, from no input */
    bool interleaved;                   /* matrix: after parity interleaving */
    int rate;                           /* ber: enum rate_kind */
    int stage;                          /* permutation: its place in permutation_names */
    struct receiver_settings receiving; /* where the input is a source of cf32 samples */
    const char *labels[MAX_LABELS];     /* ber: for the curves in turn */
    int label_count;
};

static inline int subject_count(const struct subject *subject, int usual)
{
    return subject->count ? subject->count : usual;
}

/* Appends the chosen LLRs or cells of the first input. Fails where there are none. */
bool subject_read(const struct subject *subject, enum stream_kind kind, int usual_count,
                  struct buffer *elements, struct error *err);

/* What a picture is to show: the inputs, and the options that choose from them. */
#pragma once

#include "iq/reader.h"
#include "receive/receiver.h"
#include "stage/stage.h"
#include "stream/source.h"

enum { MAX_LABELS = 64 };
enum cell_source { CELLS_CF32, CELLS_SOFT, CELLS_OF_CAPTURE };

/* What to draw. `skip` and `count` are in the picture's own unit; a count of 0 is its default. */
struct subject {
    const struct stage_config *config;
    struct source *inputs[MAX_LABELS];
    int input_count;
    int64_t skip;
    int count;

    int cells;        /* constellation: enum cell_source, or AUTO for cf32 that may be either */
    int plp_id;       /* constellation of a capture: or AUTO */
    int l1;           /* the same: 0 for that PLP, 1 for L1-pre, 2 for L1-post */
    int by_symbol;    /* mer */
    int check;        /* twist: or AUTO */
    bool ideal;       /* constellation: the mode's own points, from no input */
    bool interleaved; /* matrix: after parity interleaving */
    int rate;         /* ber: enum rate_kind */
    int stage;        /* permutation: its place in permutation_names */
    struct receiver_settings receiving; /* where the input is a source of cf32 samples */
    struct iq_info capture;             /* likewise */
    const char *labels[MAX_LABELS];     /* ber, spread: for the curves in turn */
    int label_count;
};

static inline int subject_count(const struct subject *subject, int usual)
{
    return subject->count ? subject->count : usual;
}

/* Appends the chosen LLRs or cells of the source. Fails where there are none. */
bool subject_read(const struct subject *subject, struct source *source, enum stream_kind kind,
                  int usual_count, struct buffer *elements, struct error *err);

/* The part of `size` things that the user asked for. */
struct window {
    int first, count;
};

bool subject_window(const struct subject *subject, int size, int usual, const char *things,
                    struct window *window, struct error *err);

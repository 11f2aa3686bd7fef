/* The pictures of t2plot(1). Each appends its data and its commands to the figure's script. */
#pragma once

#include "receive/receiver.h"
#include "stage/stage.h"
#include "stream/source.h"
#include "t2plot/gnuplot.h"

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

extern const char *const permutation_names[];
unsigned permutation_uses(int stage); /* enum mode_part */

typedef bool picture_draw(struct figure *figure, const struct subject *subject, struct error *err);

picture_draw draw_constellation, draw_llr;               /* streams.c */
picture_draw draw_spectrum, draw_channel, draw_impulse;  /* signal.c */
picture_draw draw_pilots, draw_permutation, draw_matrix; /* structure.c */
picture_draw draw_ber;                                   /* rates.c */
picture_draw draw_angle;                                 /* angles.c */
picture_draw draw_trace;                                 /* trace.c */

enum picture_input { READS_NOTHING, READS_ONE, READS_MANY, READS_IQ };

struct picture {
    const char *name;
    picture_draw *draw;
    enum picture_input input;
    unsigned uses;     /* enum mode_part */
    int width, height; /* pixels */
};

/* Refuses an unknown name, or NULL, with the list of the known. */
const struct picture *picture_find(const char *name, struct error *err);

static inline unsigned picture_uses(const struct picture *picture, const struct subject *subject)
{
    return picture->draw == draw_permutation ? permutation_uses(subject->stage) : picture->uses;
}

static inline int subject_count(const struct subject *subject, int usual)
{
    return subject->count ? subject->count : usual;
}

/* Appends the chosen LLRs or cells of the first input. Fails where there are none. */
bool subject_read(const struct subject *subject, enum stream_kind kind, int usual_count,
                  struct buffer *elements, struct error *err);

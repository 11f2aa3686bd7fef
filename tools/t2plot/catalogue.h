/* The kinds of picture by name, and what each needs. */
#pragma once

#include "t2plot/pictures.h"

enum picture_input { READS_BYTES, READS_IQ, READS_CELLS /* or IQ */ };

struct picture {
    const char *name, *summary;
    picture_draw *draw;
    enum picture_input input;
    int most_inputs;
    unsigned uses;     /* enum mode_part */
    int width, height; /* pixels */
};

/* Refuses an unknown name, or NULL, with the list of the known. */
const struct picture *picture_find(const char *name, struct error *err);

/* Says which of the options that were given belong to other pictures. */
void picture_note_unused(const struct picture *picture, const struct subject *subject);

/* A new string, with a line for each. */
char *picture_list(void);

static inline unsigned picture_uses(const struct picture *picture, const struct subject *subject)
{
    return picture->draw == draw_permutation ? permutation_uses(subject->stage) : picture->uses;
}

/* symil and symdeil, where they also place the two values of repeated PAM. */
#include <stdlib.h>

#include "interleave/pam_placement.h"

enum { MAX_GROUPS = 2 * SYMIL_MAX_CODES };

struct pam_stage {
    struct stage stage;
    bool inverse, hard;
    struct iq_interleaver placements[MAX_GROUPS]; /* which the records take in turn */
    int count, next;
};

static bool process_group(struct stage *stage, const void *in, size_t size, struct sink *out,
                          struct tally *tally, struct error *err)
{
    struct pam_stage *self = (struct pam_stage *)stage;
    const struct iq_interleaver *placement = &self->placements[self->next];

    (void)tally, (void)err;
    if (!self->inverse)
        iq_interleave(placement, in, sink_append(out, size));
    else if (self->hard)
        iq_deinterleave(placement, in, sink_append(out, size));
    else
        iq_deinterleave_soft(placement, in, sink_append(out, size));
    self->next = (self->next + 1) % self->count;
    return true;
}

static void close_stage(struct stage *stage)
{
    for (int i = 0; i < MAX_GROUPS; i++)
        iq_interleaver_free(&((struct pam_stage *)stage)->placements[i]);
    free(stage);
}

struct stage *pam_stage_open(const struct stage_config *config, const struct symil_design *design,
                             bool inverse, struct error *err)
{
    const struct mode *mode = config->mode;
    struct pam_stage *self = NEW(struct pam_stage, 1);
    unsigned kind = mode->plps[0].iq_interleave.kind;
    struct symbol_group group = {config->options.cells, .count = kind == IQ_SYMBOLS ? 2 : 1};
    bool ok = true;

    for (int i = 0; ok && i < mode->plp_count; i++)
        ok = mode->plps[i].iq_interleave.kind == kind ||
             refuse(err, "iq-interleave: a placement on the OFDM grid moves every cell of a frame, "
                         "so all PLPs must have the same");
    self->count = group.cells ? symil_period(design) / group.count : 1;
    for (int i = 0; ok && i < self->count; i++, group.first += group.count)
        ok = pam_placement_init(&self->placements[i], mode, design, group, err);

    size_t size = (size_t)self->placements[0].cells * CELL_SIZE;
    self->stage = (struct stage){size, size, .process = process_group, .close = close_stage};
    self->inverse = inverse;
    self->hard = config->options.hard;
    if (ok)
        return &self->stage;
    close_stage(&self->stage);
    return NULL;
}

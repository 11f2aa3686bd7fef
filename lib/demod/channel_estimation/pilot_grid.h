/*
 * One frame after the FFT: a grid of symbols l and carriers k, and the least-squares channel
 * estimate, received / sent, at each pilot. Every Dx-th carrier bears scattered pilots (clause
 * 9.2.3); j = k / Dx numbers these pilot-bearing carriers. With MISO there are two channels to
 * estimate: even j show the sum of the two groups' responses, and odd j their difference.
 */
#pragma once

#include "base/parallel_for.h"
#include "demod/channel_estimation/delay_profile.h"
#include "demod/front_end/front_end.h"
#include "ofdm/carriers.h"

enum { NO_PILOT = -1, MAX_SEGMENTS = 8 };

/* The pilots of the symbols that share a map. */
struct pilot_set {
    const struct symbol_map *map;
    int count;        /* with virtual pilots, where a MISO P2 shows only the other channel */
    uint16_t *k;      /* as in the map, and then of the virtual pilots */
    float *energy;    /* of the boosted pilot, over that of a data cell */
    uint8_t *channel; /* 0, or 1 for the MISO difference */
    bool *scattered;  /* or of P2, an edge or a closing symbol: an input of the estimate */
    int *index;       /* of the pilot on each pilot-bearing carrier, or NO_PILOT */
    int continual_count;
    int *continual;
};

struct symbol {
    const struct pilot_set *set;
    cf32 *cells;       /* all carriers, as received */
    cf32 *pilots;      /* received / sent, with `phase` and `delay` removed */
    float pilot_power; /* their mean */
    float band_power;  /* roughly, of `cells` */

    bool coherent; /* its pilots agree with those before it */
    double phase;  /* common phase error, in radians */
    double delay;  /* samples */
    cf32 gain;     /* against the channel's estimate; 0 where it holds no signal */
    float noise;   /* of a typical carrier */
};

/* Symbols between which the timing did not break. */
struct symbol_run {
    int first, end;
    int coherent;           /* how many are */
    bool misnumbered;       /* after lost samples, they are not the symbols that l says */
    double noise;           /* roughly, against the signal */
    struct quadratic phase; /* against the symbol's number */
    struct quadratic delay;
};

struct grid {
    struct geometry g; /* l_f counts the symbols */
    int channels, pilot_carriers;
    int comb; /* spacing of the P2 pilots */
    struct symbol *symbols;

    struct carriers *carriers;
    struct pilot_set *sets;
    int set_count;
    struct dft *dft;
    struct frequency_filter *p2_filter;
    cf32 *cells, *pilots;
    int pilot_count;
    struct parallel_for *parallel;
    struct workspace *workspaces; /* one for each thread */
};

/* A grid of the preamble has only P2 symbols, and Dx is the spacing of their pilots. */
struct grid *grid_open(const struct mode *mode, bool preamble, struct parallel_for *parallel);

/* The time at which the FFT window of symbol l starts, for a path at t = 0: mid-guard. */
static inline double grid_window(const struct grid *grid, int l)
{
    return P1_SAMPLES + (double)l * (grid->g.n_fft + grid->g.guard) + grid->g.guard / 2.0;
}

static inline bool grid_is_normal(const struct grid *grid, int l)
{
    return grid->symbols[l].set->continual_count > 0;
}

/* The place of symbol l's first data cell among those of the frame. */
static inline int grid_first_cell(const struct grid *grid, int l)
{
    const struct geometry *g = &grid->g;
    int p2 = MIN(l, g->n_p2), closing = g->closing && l == g->l_f;

    return p2 * g->c_p2 + (l - p2 - closing) * g->c_data + closing * g->n_fc;
}

/* Transforms symbols `first` to `end`, and picks out their pilots. */
void grid_read(struct grid *grid, struct front_end *front_end, const struct sync_state *sync,
               int first, int end);

/* Picks out the pilots again, after the carriers have been changed. */
void grid_pick_pilots(const struct grid *grid, int l);

/* One channel of P2 symbol l at every `comb` carriers times `channels`. Returns how many values. */
int grid_comb(const struct grid *grid, int l, int channel, cf32 *values);

/* Interpolates the virtual pilots. */
void grid_complete_p2(struct grid *grid, const struct delay_profile *profile);

/* The phase ramp across the carriers that removes a phase and a delay. */
struct derotation {
    cf64 first;
    double radians;
};

struct derotation grid_derotation(const struct grid *grid, double phase, double delay);

/* Removes this much more phase and delay from the pilots of symbol l. */
void grid_derotate(struct grid *grid, int l, double phase, double delay);

void grid_close(struct grid *grid);

/*
 * One frame as a grid of symbols (rows) and carriers. The carriers that bear scattered pilots are
 * its columns. With MISO the channel has two sides: the even columns show the sum of the two
 * groups' responses, and the odd ones their difference.
 */
#pragma once

#include "base/parallel_for.h"
#include "demod/channel_estimation/delay_profile.h"
#include "demod/front_end/front_end.h"
#include "ofdm/carriers.h"

enum { NO_PILOT = -1 };

/* The pilots of the symbols that share a map. */
struct pilot_set {
    const struct symbol_map *map;
    int count;     /* with the stand-ins for columns of which P2 has only the other side */
    uint16_t *k;   /* as in the map, and then of the stand-ins */
    float *energy; /* the boost */
    uint8_t *side;
    bool *in_column; /* so the channel's estimate is made from it */
    int *column;     /* the pilot in each column, or NO_PILOT */
    int continual_count;
    int *continual;
};

struct row {
    const struct pilot_set *set;
    cf32 *cells;       /* all carriers, as received */
    cf32 *pilots;      /* over what was sent, and with `phase` and `delay` undone */
    float pilot_power; /* their mean */
    float band_power;  /* roughly, of `cells` */

    bool coherent; /* its pilots agree with those before it */
    double phase;  /* radians */
    double delay;  /* samples */
    cf32 gain;     /* against the channel's estimate; 0 where it holds no signal */
    float noise;   /* of a typical carrier */
};

/* Rows between which the timing did not break. */
struct span {
    int first, end;
    int coherent;           /* how many are */
    bool misplaced;         /* they are other symbols than they are taken for */
    double noise;           /* roughly, against the signal */
    struct quadratic phase; /* against the row's number */
    struct quadratic delay;
};

struct grid {
    struct geometry g; /* l_f counts the rows */
    int sides, columns;
    int comb; /* spacing of the P2 pilots */
    struct row *rows;

    struct carriers *carriers;
    struct pilot_set *sets;
    int set_count;
    struct dft *dft;
    struct smoother *p2_filter;
    cf32 *cells, *pilots;
    struct parallel_for *parallel;
    struct bench *benches; /* one for each of its members */
};

/* A grid of the preamble has only P2 symbols, and a column for each of their pilots. */
struct grid *grid_open(const struct mode *mode, bool preamble, struct parallel_for *parallel);

/* The time at which the FFT window of row l starts, for a path at t = 0: mid-guard. */
static inline double grid_window(const struct grid *grid, int l)
{
    return P1_SAMPLES + (double)l * (grid->g.n_fft + grid->g.guard) + grid->g.guard / 2.0;
}

static inline bool grid_is_normal(const struct grid *grid, int l)
{
    return grid->rows[l].set->continual_count > 0;
}

/* Transforms rows `first` to `end`, and picks out their pilots. */
void grid_read(struct grid *grid, struct front_end *front_end, const struct sync_state *sync,
               int first, int end);

/* One side of P2 row l at every `comb` carriers times `sides`. Returns how many values. */
int grid_comb(const struct grid *grid, int l, int side, cf32 *values);

/* Each side at all carriers, from the mean of the P2 rows alone. Returns the noise left in it. */
double grid_p2_response(const struct grid *grid, const struct delay_profile *profile,
                        cf32 *const response[2]);

/* Interpolates the stand-in pilots. */
void grid_complete_p2(struct grid *grid, const struct delay_profile *profile);

/* The ramp across the carriers that undoes a phase and a delay. */
struct undoing {
    cf64 first;
    double radians;
};

struct undoing grid_undoing(const struct grid *grid, double phase, double delay);

/* Undoes so much more in the pilots of row l. */
void grid_undo(struct grid *grid, int l, double phase, double delay);

void grid_close(struct grid *grid);

/*
 * The scattering function: the channel's power against delay and Doppler shift, which is the prior
 * of delay_doppler.h. Each tap has its power of the delay profile at 0 Hz, and again, but no more
 * than all that moves, spread by one Doppler spectrum. So a faint echo may move beside a still main
 * path.
 */
#pragma once

#include "demod/channel_estimation/pilot_grid.h"
#include "demod/symbol_dft.h"

struct scattering {
    int n_fft, k_total;
    int bins;       /* more than the segment has symbols, so that its ends are not joined */
    float *delay;   /* the power at each delay mod N_FFT; 0 where there is no tap */
    float *doppler; /* the share of the moving power at m / bins cycles for each symbol */
    double moving;  /* the share of all the power that does */
    int echo;       /* the delay mod N_FFT that scattering_add_echo() added last, or -1 */
    double energy;  /* of all the segment's pilots */
};

/* The Doppler spectrum comes from the segment's continual pilots, and the delays from `profile`. */
void scattering_open(struct scattering *s, const struct grid *grid,
                     const struct symbol_run *segment, const struct delay_profile *profile);

/*
 * Makes a prior of the path powers in s->delay: gives each the tails that a delay between two
 * samples needs, and drops the taps that pilots with this noise cannot see.
 */
void scattering_select_taps(struct scattering *s, double noise);

/* The impulse response of an estimate's error, as means over some symbols, at each delay. */
struct error_profile {
    int symbols;
    float *by_cells;  /* squared, from the known cells: it has aliases */
    float *by_ripple; /* squared, from power_ripple.h: it has mirror images */
    float *agreement; /* the real part of the one times the conjugate of the other */
};

/* Each adds what the estimate missed, and returns whether it did: beside a path; or elsewhere. */
bool scattering_widen_paths(struct scattering *s, const struct error_profile *error, double noise);
bool scattering_add_echo(struct scattering *s, const struct error_profile *error, double noise);

void scattering_close(struct scattering *s);

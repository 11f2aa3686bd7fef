/* Symbol timing: places the FFT window for the least inter-symbol interference (ISI). */
#pragma once

#include "demod/acquisition/p1_decoder.h"
#include "demod/channel_estimation/pilot_grid.h"
#include "demod/measurement/measurements.h"

/* Delays count from the sync, which fft_window_place() moves to the middle of the paths. */
struct impulse_response {
    struct delay_profile profile; /* at P2; with true delays, even beyond its period */
    int peak_count;
    struct profile_tap peaks[MAX_ECHOES + 1]; /* the strongest first */
};

struct fft_window;

struct fft_window *fft_window_open(const struct grid *grid);

/*
 * Reads the P2 symbols of the grid and moves the sync. `p1` gives S1 and S2, or is NULL where P1 is
 * missing. False, with `placement` as it was, where P2 shows no path.
 */
bool fft_window_place(struct fft_window *fft_window, struct grid *grid, struct front_end *front_end,
                      const struct p1 *p1, struct sync_state *sync,
                      struct impulse_response *impulse_response);

/* The ISI and ICI that paths outside the guard cause, with the window where it is. */
double fft_window_interference(const struct delay_profile *profile, const struct geometry *g);

void fft_window_close(struct fft_window *fft_window);

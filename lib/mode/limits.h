/* The limits that both the defaults and the checks of a mode go by. */
#pragma once

#include "mode/geometry.h"

#define MAX_FRAME_SECONDS 0.25 /* clause 8.3.1 */

enum { MAX_BLOCKS = 1023, MAX_FRAMES = 255, LITE_MAX_RATE = 4000000 /* bit/s of one PLP */ };
enum { TI_MEMORY = (1 << 19) + (1 << 15), LITE_TI_MEMORY = 1 << 18 }; /* cells; clause 6.5.2 */
enum { MAX_TI_BLOCKS = 255, MAX_TS_RATE = (1 << 27) - 1 }; /* the widths of their fields */

/* Clause 8.3.1. The usual number fills 250 ms, and in a standard bandwidth is the most. */
int mode_least_data_symbols(const struct mode *mode);
int mode_usual_data_symbols(const struct mode *mode);
int mode_most_data_symbols(const struct mode *mode);

/* Clause 8.4. */
double mode_max_fef_seconds(const struct mode *mode);
int mode_most_fef_length(const struct mode *mode);

/* The first key that needs a later version than `version`, or NULL. */
const char *mode_key_beyond_version(const struct mode *mode, int version);

/* What `frames` must be a multiple of; above MAX_FRAMES where nothing will do. */
int mode_frames_step(const struct mode *mode);

/* Cells that the PLPs take in the fullest frame, without `except`, which may be NULL. */
int64_t mode_peak_load(const struct mode *mode, const struct plp *except);

/* FEC blocks of the PLP that fit the time interleaver's memory, beside its common PLP. */
int plp_ti_memory_blocks(const struct mode *mode, const struct plp *plp);

/* The most FEC blocks in an interleaving frame that keep within T2-Lite's bit rate. */
int plp_lite_most_blocks(const struct mode *mode, const struct plp *plp);

int list_largest(const struct list *list);

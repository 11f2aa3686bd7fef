/* The limits that both the defaults and the checks of a mode go by. */
#pragma once

#include "mode/geometry.h"

#define MAX_FRAME_SECONDS 0.25 /* clause 8.3.1 */

enum { MAX_BLOCKS = 1023, MAX_FRAMES = 255, MAX_SUBSLICES = 6480 };
enum { MAX_INPUT_RATE = 72000000, LITE_MAX_RATE = 4000000 }; /* bit/s; clauses 4.1 and I.10 */
enum { MIN_P1_DISTANCE = 10000 };                            /* samples; clause 8.4 */
enum { MIN_ISSY_FIELDS = 3 }; /* TTO, BUFS and ISCR in each interleaving frame; clause C.1.0 */
enum { TX_SIG_SAMPLES = 65536, TX_SIG_PREFIX = 14546 }; /* of a FEF part's signature */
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

/* T2 frames after which the PLPs' block counts repeat; above `most` where it is more. */
int mode_cycle(const struct mode *mode, int most);

/* Cells that the PLPs take in the emptiest frame. */
int64_t mode_least_load(const struct mode *mode);

/* Cells that the PLPs take in the fullest frame, without `except`, which may be NULL. */
int64_t mode_peak_load(const struct mode *mode, const struct plp *except);

/* FEC blocks of the PLP that fit the time interleaver's memory, beside its common PLP. */
int plp_ti_memory_blocks(const struct mode *mode, const struct plp *plp);

/*
 * Clause I.10, in bit/s for this many blocks: (K_bch - 80) x blocks over the interleaving period.
 */
double plp_data_rate(const struct mode *mode, const struct plp *plp, int blocks);

/* The most blocks in an interleaving frame whose data rate is at most `rate`. */
int plp_blocks_at_rate(const struct mode *mode, const struct plp *plp, double rate);

/* The condition of clause 5.1.3 for which the PLP needs ISSY, or NULL. */
const char *plp_issy_reason(const struct mode *mode, const struct plp *plp);

bool plp_needs_inband_a(const struct mode *mode, const struct plp *plp);

/* Whether its group has both a common PLP and a data PLP. */
bool plp_has_partner(const struct mode *mode, const struct plp *plp);

/* The fewest blocks in an interleaving frame that has any. */
int plp_least_blocks(const struct plp *plp);

int list_largest(const struct list *list);

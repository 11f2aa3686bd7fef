/* The standard's sizes, each indexed by the enum of mode.h, and the names of the values. */
#pragma once

#include "mode/mode.h"

/* NULL-ended, in the spelling of the mode file. */
extern const char *const profile_names[];
extern const char *const version_names[];
extern const char *const fft_names[];
extern const char *const guard_names[];
extern const char *const pilots_names[];
extern const char *const rate_names[];
extern const char *const constellation_names[];
extern const char *const code_names[];
extern const char *const plp_type_names[];
extern const char *const payload_names[];

struct code_size {
    int family, n, rate;
    int k_ldpc, k_bch, t;
};

/* Every code, those of L1 and T2-Lite too; the last row has n = 0. */
extern const struct code_size code_sizes[];

/* NULL where there is no such code. */
const struct code_size *code_size_find(int family, int n, int rate);

struct fft_size {
    int n_fft;
    int k_normal;  /* carriers in normal mode */
    int k_ext_max; /* that extended mode adds on each side */
    int n_p2;      /* P2 symbols */
    int n_tr;      /* reserved tones */
    int c_p2[2];   /* data cells of a P2 symbol: SISO, MISO */
};

extern const struct fft_size fft_sizes[];

struct pilot_pattern {
    int dx, dy;
    double amplitude;
};

extern const struct pilot_pattern pilot_patterns[];

/* Without tone reservation. All zeros where the combination does not exist. */
struct symbol_cells {
    int c_data, n_fc, c_fc;
};

const struct symbol_cells *symbol_cells_find(int fft, bool extended, int pilots);

/* Whether the standard allows the combination (clause 9.2.3, annex I). */
bool shape_is_legal(int profile, bool miso, int fft, int guard, int pilots);

/* Whether a frame ends with a frame closing symbol; defined for illegal combinations too. */
bool shape_has_closing_symbol(bool miso, int guard, int pilots);

int guard_samples(int fft, int guard);
int constellation_bits(int constellation);

/* In the order of their codes in T2-MI. */
extern const int standard_bandwidths[BW_COUNT];

int bandwidth_code(int bandwidth); /* its place there, or -1 */
bool bandwidth_is_standard(int bandwidth);
double bandwidth_sample_rate(int bandwidth); /* 1 / T of clause 9.5, in Hz */

struct bandwidth_name {
    char text[16]; /* MHz, as in a mode file */
};

struct bandwidth_name bandwidth_name(int bandwidth);

/* P1 and L1-pre both carry these (clause 7.2.1). The last bit of S2 is "mixed". */
enum s1 { S1_SISO, S1_MISO, S1_NOT_T2, S1_LITE_SISO, S1_LITE_MISO };
int mode_s1(const struct mode *mode);
int mode_s2(const struct mode *mode);

/* Sets profile, miso and fft from P1; false if they announce no T2 frame. */
bool mode_from_p1(struct mode *mode, int s1, int s2);

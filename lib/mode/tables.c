#include "mode/tables.h"

#include <stdio.h>
#include <string.h>

const char *const profile_names[] = {"base", "lite", NULL};
const char *const version_names[] = {"1.1.1", "1.2.1", "1.3.1", NULL};
const char *const fft_names[] = {"1k", "2k", "4k", "8k", "16k", "32k", "0.5k", NULL};
const char *const guard_names[] = {"1/32", "1/16", "1/8", "1/4", "1/128", "19/128", "19/256", NULL};
const char *const pilots_names[] = {"pp1", "pp2", "pp3", "pp4", "pp5", "pp6", "pp7", "pp8", NULL};
const char *const rate_names[] = {"1/2", "3/5", "2/3", "3/4", "4/5",  "5/6",
                                  "1/3", "2/5", "1/4", "8/9", "9/10", NULL};
const char *const constellation_names[] = {"bpsk",   "qpsk",    "16qam",   "64qam",
                                           "256qam", "1024qam", "4096qam", "8psk",
                                           "16apsk", "32apsk",  NULL};
const char *const code_names[] = {"t2", "s2", NULL};
const char *const payload_names[] = {"gfps", "gcs", "gse", "ts", NULL};
const char *const plp_type_names[] = {"common", "1", "2", NULL};

/* clang-format off */

/* EN 302 755 clause 6.1 and annex I; EN 302 307-1 clause 5.3. */
const struct code_size code_sizes[] = {
    {CODE_T2, FEC_NORMAL, RATE_1_2,  32400, 32208, 12},
    {CODE_T2, FEC_NORMAL, RATE_3_5,  38880, 38688, 12},
    {CODE_T2, FEC_NORMAL, RATE_2_3,  43200, 43040, 10},
    {CODE_T2, FEC_NORMAL, RATE_3_4,  48600, 48408, 12},
    {CODE_T2, FEC_NORMAL, RATE_4_5,  51840, 51648, 12},
    {CODE_T2, FEC_NORMAL, RATE_5_6,  54000, 53840, 10},
    {CODE_T2, FEC_SHORT,  RATE_1_4,   3240,  3072, 12},
    {CODE_T2, FEC_SHORT,  RATE_1_2,   7200,  7032, 12},
    {CODE_T2, FEC_SHORT,  RATE_3_5,   9720,  9552, 12},
    {CODE_T2, FEC_SHORT,  RATE_2_3,  10800, 10632, 12},
    {CODE_T2, FEC_SHORT,  RATE_3_4,  11880, 11712, 12},
    {CODE_T2, FEC_SHORT,  RATE_4_5,  12600, 12432, 12},
    {CODE_T2, FEC_SHORT,  RATE_5_6,  13320, 13152, 12},
    {CODE_T2, FEC_SHORT,  RATE_1_3,   5400,  5232, 12},
    {CODE_T2, FEC_SHORT,  RATE_2_5,   6480,  6312, 12},
    {CODE_S2, FEC_NORMAL, RATE_1_4,  16200, 16008, 12},
    {CODE_S2, FEC_NORMAL, RATE_1_3,  21600, 21408, 12},
    {CODE_S2, FEC_NORMAL, RATE_2_5,  25920, 25728, 12},
    {CODE_S2, FEC_NORMAL, RATE_1_2,  32400, 32208, 12},
    {CODE_S2, FEC_NORMAL, RATE_3_5,  38880, 38688, 12},
    {CODE_S2, FEC_NORMAL, RATE_2_3,  43200, 43040, 10},
    {CODE_S2, FEC_NORMAL, RATE_3_4,  48600, 48408, 12},
    {CODE_S2, FEC_NORMAL, RATE_4_5,  51840, 51648, 12},
    {CODE_S2, FEC_NORMAL, RATE_5_6,  54000, 53840, 10},
    {CODE_S2, FEC_NORMAL, RATE_8_9,  57600, 57472,  8},
    {CODE_S2, FEC_NORMAL, RATE_9_10, 58320, 58192,  8},
    {CODE_S2, FEC_SHORT,  RATE_1_4,   3240,  3072, 12},
    {CODE_S2, FEC_SHORT,  RATE_1_3,   5400,  5232, 12},
    {CODE_S2, FEC_SHORT,  RATE_2_5,   6480,  6312, 12},
    {CODE_S2, FEC_SHORT,  RATE_1_2,   7200,  7032, 12},
    {CODE_S2, FEC_SHORT,  RATE_3_5,   9720,  9552, 12},
    {CODE_S2, FEC_SHORT,  RATE_2_3,  10800, 10632, 12},
    {CODE_S2, FEC_SHORT,  RATE_3_4,  11880, 11712, 12},
    {CODE_S2, FEC_SHORT,  RATE_4_5,  12600, 12432, 12},
    {CODE_S2, FEC_SHORT,  RATE_5_6,  13320, 13152, 12},
    {CODE_S2, FEC_SHORT,  RATE_8_9,  14400, 14232, 12},
    {0},
};

const struct fft_size fft_sizes[] = {
    [FFT_1K]     = { 1024,   853,   0, 16,  10, {  558,   546}},
    [FFT_2K]     = { 2048,  1705,   0,  8,  18, { 1118,  1098}},
    [FFT_4K]     = { 4096,  3409,   0,  4,  36, { 2236,  2198}},
    [FFT_8K]     = { 8192,  6817,  48,  2,  72, { 4472,  4398}},
    [FFT_16K]    = {16384, 13633, 144,  1, 144, { 8944,  8814}},
    [FFT_32K]    = {32768, 27265, 288,  1, 288, {22432, 17612}},
    [FFT_HALF_K] = {.n_fft = 512, .n_p2 = 1},
};

const struct pilot_pattern pilot_patterns[] = {
    [PP1] = { 3,  4, 4.0 / 3},
    [PP2] = { 6,  2, 4.0 / 3},
    [PP3] = { 6,  4, 7.0 / 4},
    [PP4] = {12,  2, 7.0 / 4},
    [PP5] = {12,  4, 7.0 / 3},
    [PP6] = {24,  2, 7.0 / 3},
    [PP7] = {24,  4, 7.0 / 3},
    [PP8] = { 6, 16, 7.0 / 3},
};

/* Clause 8.3: normal carriers, then extended ones. */
static const struct symbol_cells symbol_cells[FFT_HALF_K + 1][PP_COUNT][2] = {
    [FFT_1K][PP1]  = {{  764,   568,   402}},
    [FFT_1K][PP2]  = {{  768,   710,   654}},
    [FFT_1K][PP3]  = {{  798,   710,   490}},
    [FFT_1K][PP4]  = {{  804,   780,   707}},
    [FFT_1K][PP5]  = {{  818,   780,   544}},
    [FFT_2K][PP1]  = {{ 1522,  1136,   804}},
    [FFT_2K][PP2]  = {{ 1532,  1420,  1309}},
    [FFT_2K][PP3]  = {{ 1596,  1420,   980}},
    [FFT_2K][PP4]  = {{ 1602,  1562,  1415}},
    [FFT_2K][PP5]  = {{ 1632,  1562,  1088}},
    [FFT_2K][PP7]  = {{ 1646,  1632,  1396}},
    [FFT_4K][PP1]  = {{ 3084,  2272,  1609}},
    [FFT_4K][PP2]  = {{ 3092,  2840,  2619}},
    [FFT_4K][PP3]  = {{ 3228,  2840,  1961}},
    [FFT_4K][PP4]  = {{ 3234,  3124,  2831}},
    [FFT_4K][PP5]  = {{ 3298,  3124,  2177}},
    [FFT_4K][PP7]  = {{ 3328,  3266,  2792}},
    [FFT_8K][PP1]  = {{ 6208,  4544,  3218}, { 6296,  4608,  3264}},
    [FFT_8K][PP2]  = {{ 6214,  5680,  5238}, { 6298,  5760,  5312}},
    [FFT_8K][PP3]  = {{ 6494,  5680,  3922}, { 6584,  5760,  3978}},
    [FFT_8K][PP4]  = {{ 6498,  6248,  5662}, { 6588,  6336,  5742}},
    [FFT_8K][PP5]  = {{ 6634,  6248,  4354}, { 6728,  6336,  4416}},
    [FFT_8K][PP7]  = {{ 6698,  6532,  5585}, { 6788,  6624,  5664}},
    [FFT_8K][PP8]  = {{ 6698,     0,     0}, { 6788,     0,     0}},
    [FFT_16K][PP1] = {{12418,  9088,  6437}, {12678,  9280,  6573}},
    [FFT_16K][PP2] = {{12436, 11360, 10476}, {12698, 11600, 10697}},
    [FFT_16K][PP3] = {{12988, 11360,  7845}, {13262, 11600,  8011}},
    [FFT_16K][PP4] = {{13002, 12496, 11324}, {13276, 12760, 11563}},
    [FFT_16K][PP5] = {{13272, 12496,  8709}, {13552, 12760,  8893}},
    [FFT_16K][PP6] = {{13288, 13064, 11801}, {13568, 13340, 12051}},
    [FFT_16K][PP7] = {{13416, 13064, 11170}, {13698, 13340, 11406}},
    [FFT_16K][PP8] = {{13406,     0,     0}, {13688,     0,     0}},
    [FFT_32K][PP2] = {{24886, 22720, 20952}, {25412, 23200, 21395}},
    [FFT_32K][PP4] = {{26022, 24992, 22649}, {26572, 25520, 23127}},
    [FFT_32K][PP6] = {{26592, 26128, 23603}, {27152, 26680, 24102}},
    [FFT_32K][PP7] = {{26836,     0,     0}, {27404,     0,     0}},
    [FFT_32K][PP8] = {{26812,     0,     0}, {27376,     0,     0}},
};

/* The pilot patterns that go with each FFT size and guard, as digits (clause 9.2.3, annex I). */
static const char *const legal_pilots[2][2][FFT_HALF_K + 1][GI_COUNT] = {
        /*           1/32    1/16    1/8     1/4     1/128   19/128  19/256 */
    [PROFILE_BASE][false] = { /* SISO */
        [FFT_1K]  = {"",     "45",   "23",   "1",    "",     "",     ""},
        [FFT_2K]  = {"47",   "45",   "23",   "1",    "",     "",     ""},
        [FFT_4K]  = {"47",   "45",   "23",   "1",    "",     "",     ""},
        [FFT_8K]  = {"47",   "458",  "238",  "18",   "7",    "238",  "458"},
        [FFT_16K] = {"467",  "2458", "238",  "18",   "7",    "238",  "2458"},
        [FFT_32K] = {"46",   "248",  "28",   "",     "7",    "28",   "248"},
    },
    [PROFILE_BASE][true] = { /* MISO */
        [FFT_1K]  = {"",     "3",    "1",    "",     "",     "",     ""},
        [FFT_2K]  = {"45",   "3",    "1",    "",     "",     "",     ""},
        [FFT_4K]  = {"45",   "3",    "1",    "",     "",     "",     ""},
        [FFT_8K]  = {"458",  "38",   "18",   "",     "458",  "18",   "38"},
        [FFT_16K] = {"458",  "38",   "18",   "",     "458",  "18",   "38"},
        [FFT_32K] = {"48",   "28",   "",     "",     "468",  "",     "28"},
    },
    [PROFILE_LITE][false] = { /* SISO */
        [FFT_2K]  = {"47",   "45",   "23",   "1",    "",     "",     ""},
        [FFT_4K]  = {"47",   "45",   "23",   "1",    "",     "",     ""},
        [FFT_8K]  = {"47",   "45",   "23",   "1",    "7",    "23",   "45"},
        [FFT_16K] = {"67",   "45",   "23",   "1",    "7",    "23",   "245"},
    },
    [PROFILE_LITE][true] = { /* MISO */
        [FFT_2K]  = {"45",   "3",    "1",    "",     "",     "",     ""},
        [FFT_4K]  = {"45",   "3",    "1",    "",     "",     "",     ""},
        [FFT_8K]  = {"45",   "3",    "1",    "",     "45",   "1",    "3"},
        [FFT_16K] = {"4",    "3",    "1",    "",     "45",   "1",    "3"},
    },
};

/* The first three bits of S2, for the four older guards and for the three newer (clause 7.2.1). */
static const int s2_codes[][2] = {
    [FFT_1K] = {3, 3}, [FFT_2K] = {0, 0},  [FFT_4K] = {2, 2},
    [FFT_8K] = {1, 6}, [FFT_16K] = {4, 4}, [FFT_32K] = {5, 7},
};
/* clang-format on */

/* T2-Lite has no 1K, and gives its code to 16K with the newer guards. */
enum { S2_LITE_16K = 3 };

const struct code_size *code_size_find(int family, int n, int rate)
{
    for (const struct code_size *code = code_sizes; code->n; code++)
        if (code->family == family && code->n == n && code->rate == rate)
            return code;
    return NULL;
}

const struct symbol_cells *symbol_cells_find(int fft, bool extended, int pilots)
{
    return &symbol_cells[fft][pilots][extended];
}

bool shape_is_legal(int profile, bool miso, int fft, int guard, int pilots)
{
    const char *digits = legal_pilots[profile][miso][fft][guard];

    return digits && strchr(digits, '1' + pilots);
}

bool shape_has_closing_symbol(bool miso, int guard, int pilots)
{
    static const unsigned siso_guards_without[PP_COUNT] = {
        [PP2] = 1U << GI_1_16 | 1U << GI_19_256, [PP4] = 1U << GI_1_32, [PP7] = 1U << GI_1_128};

    return pilots != PP8 && (miso || !(siso_guards_without[pilots] >> guard & 1));
}

int guard_samples(int fft, int guard)
{
    static const int in_256ths[GI_COUNT] = {8, 16, 32, 64, 2, 38, 19};

    return fft_sizes[fft].n_fft / 256 * in_256ths[guard];
}

int constellation_bits(int constellation)
{
    static const int bits[MOD_COUNT] = {1, 2, 4, 6, 8, 10, 12, 3, 4, 5};

    return bits[constellation];
}

const int standard_bandwidths[BW_COUNT] = {BW_1_7, BW_5, BW_6, BW_7, BW_8, BW_10};

int bandwidth_code(int bandwidth)
{
    for (int code = 0; code < BW_COUNT; code++)
        if (bandwidth == standard_bandwidths[code])
            return code;
    return -1;
}

bool bandwidth_is_standard(int bandwidth)
{
    return bandwidth_code(bandwidth) >= 0;
}

double bandwidth_sample_rate(int bandwidth)
{
    return bandwidth == BW_1_7 ? 131e6 / 71 : 8.0 * bandwidth / 7;
}

struct bandwidth_name bandwidth_name(int bandwidth)
{
    struct bandwidth_name name;

    snprintf(name.text, sizeof name.text, "%.9g", bandwidth / 1e6);
    return name;
}

int mode_s1(const struct mode *mode)
{
    return (mode->profile == PROFILE_LITE ? S1_LITE_SISO : S1_SISO) + (mode->miso != MISO_OFF);
}

int mode_s2(const struct mode *mode)
{
    bool newer = mode->guard >= GI_1_128;
    bool lite_16k = mode->profile == PROFILE_LITE && mode->fft == FFT_16K && newer;

    return 2 * (lite_16k ? S2_LITE_16K : s2_codes[mode->fft][newer]) + (mode->fef_length > 0);
}

bool mode_from_p1(struct mode *mode, int s1, int s2)
{
    if (s1 == S1_NOT_T2 || s1 > S1_LITE_MISO)
        return false;
    mode->profile = s1 >= S1_LITE_SISO ? PROFILE_LITE : PROFILE_BASE;
    mode->miso = s1 == S1_MISO || s1 == S1_LITE_MISO ? MISO_TX1 : MISO_OFF;
    for (int fft = FFT_1K; fft <= FFT_32K; fft++)
        if (s2_codes[fft][0] == s2 / 2 || s2_codes[fft][1] == s2 / 2)
            mode->fft = fft;
    if (mode->profile == PROFILE_LITE && s2 / 2 == S2_LITE_16K)
        mode->fft = FFT_16K;
    return mode->profile == PROFILE_BASE || mode->fft != FFT_32K;
}

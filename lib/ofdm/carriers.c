#include "ofdm/carriers.h"

#include <math.h>
#include <stdlib.h>
#include <string.h>

#include "base/bits.h"
#include "ofdm/tables.h"

enum { MAX_DY = 16, P2_MAP = MAX_DY, CLOSING_MAP, MAP_COUNT };
enum { RESERVED = 8, INVERTED = 16, PILOT_KINDS = 7 }; /* beside enum pilot_kind */

struct carriers {
    struct geometry g;
    struct symbol_map maps[MAP_COUNT]; /* those of normal symbols go by l mod dy */
};

/* One symbol's carriers while they are being laid out. */
struct symbol_roles {
    const struct mode *mode;
    const struct geometry *g;
    uint8_t *roles;
    uint8_t *reference; /* the pilots' reference PRBS w, from carrier 0 on */
};

static void mark(const struct symbol_roles *layout, const uint16_t *list, int shift, int role)
{
    for (; list && *list; list++)
        layout->roles[*list + shift] |= role;
}

static void mark_every(const struct symbol_roles *layout, int first, int step, int role)
{
    for (int k = first; k < layout->g->k_total; k += step)
        layout->roles[k] |= role;
}

/* Clause 9.2.6, and 9.2.8 for MISO. */
static void lay_out_p2(const struct symbol_roles *layout)
{
    const struct mode *mode = layout->mode;
    const uint16_t *reserved = p2_reserved_tones[mode->fft];
    int k_ext = layout->g->k_ext, k_max = layout->g->k_total - 1;
    uint8_t *roles = layout->roles;

    mark_every(layout, 0, mode->fft == FFT_32K && !mode->miso ? 6 : 3, PILOT_SCATTERED);
    mark(layout, reserved, k_ext, RESERVED);
    for (int k = 0; k < k_ext + (mode->miso ? 3 : 0); k++)
        roles[k] = roles[k_max - k] = PILOT_SCATTERED;
    if (!mode->miso)
        return;

    /* A pilot fills the other half of a pair that a reserved tone has broken. */
    for (; *reserved; reserved++) {
        int k = *reserved + k_ext, partner = k % 3 == 1 ? k + 1 : k - 1;
        if (roles[partner] != RESERVED)
            roles[partner] = PILOT_SCATTERED;
    }
    mark_every(layout, 3, 6, INVERTED);
}

/* Edge pilots (clause 9.2.5), and the pilots that MISO group 2 inverts (clause 9.2.8). */
static void mark_edges_and_inversions(const struct symbol_roles *layout, int l)
{
    const struct geometry *g = layout->g;
    bool miso = layout->mode->miso;

    if (miso)
        mark_every(layout, g->dx, 2 * g->dx, INVERTED);
    for (int k = 0; k < g->k_total; k += g->k_total - 1)
        layout->roles[k] =
            (layout->roles[k] & PILOT_KINDS) | PILOT_EDGE | (miso && l % 2 ? INVERTED : 0);
}

/* Scattered pilots have (k - K_ext) mod (D_X D_Y) = D_X (l mod D_Y); clauses 9.2.3 and 9.2.4. */
static void lay_out_normal(const struct symbol_roles *layout, int l)
{
    const struct mode *mode = layout->mode;
    const struct geometry *g = layout->g;
    const struct continual_rule *rule = &continual_rules[mode->fft];
    int period = g->dx * g->dy;

    mark_every(layout, (g->k_ext + g->dx * l) % period, period, PILOT_SCATTERED);
    for (int group = 0; group < rule->groups; group++)
        for (const uint16_t *k = continual_pilots[mode->pilots][group]; k && *k; k++)
            if (*k % rule->k_mod < g->k_total)
                layout->roles[*k % rule->k_mod] |= PILOT_CONTINUAL;
    if (mode->extended)
        mark(layout, extended_pilots[mode->fft][mode->pilots], 0, PILOT_CONTINUAL);
    if (mode->tone_reservation)
        mark(layout, data_reserved_tones[mode->fft], g->dx * ((l + g->k_ext / g->dx) % g->dy),
             RESERVED);
    mark_edges_and_inversions(layout, l);
}

/* Clause 9.2.7. */
static void lay_out_closing(const struct symbol_roles *layout)
{
    const struct mode *mode = layout->mode;
    const struct geometry *g = layout->g;

    mark_every(layout, 0, g->dx, PILOT_SCATTERED);
    if ((mode->fft == FFT_1K && (mode->pilots == PP4 || mode->pilots == PP5)) ||
        (mode->fft == FFT_2K && mode->pilots == PP7))
        layout->roles[g->k_total - 2] |= PILOT_SCATTERED;
    if (mode->tone_reservation)
        mark(layout, p2_reserved_tones[mode->fft], g->k_ext, RESERVED);
    mark_edges_and_inversions(layout, g->l_f - 1);
}

/* A_CP of clause 9.2.4.2. */
static double continual_amplitude(int fft)
{
    return (fft <= FFT_2K ? 4 : fft == FFT_4K ? 4 * M_SQRT2 : 8) / 3.0;
}

/* A_P2 of clause 9.2.6.2. */
static double p2_amplitude(const struct mode *mode)
{
    return sqrt(mode->fft == FFT_32K && !mode->miso ? 37 : 31) / 5;
}

static void add_pilot(const struct symbol_roles *layout, struct symbol_map *map, int k,
                      double amplitude)
{
    int role = layout->roles[k], n = map->pilot_count++;

    if ((role & PILOT_KINDS) == PILOT_CONTINUAL)
        amplitude = continual_amplitude(layout->mode->fft);
    map->pilots[n] = (uint16_t)k;
    map->kinds[n] = role & PILOT_KINDS;
    map->values[0][n] = (float)(layout->reference[k] ? -amplitude : amplitude);
    map->values[1][n] = role & INVERTED ? -map->values[0][n] : map->values[0][n];
}

/* Turns the roles into lists, and clears them for the next symbol. */
static void finish_map(const struct symbol_roles *layout, struct symbol_map *map, double amplitude)
{
    int k_total = layout->g->k_total, pilots = 0;

    for (int k = 0; k < k_total; k++)
        pilots += (layout->roles[k] & PILOT_KINDS) != 0;
    map->data = NEW(uint16_t, k_total - pilots);
    map->reserved = NEW(uint16_t, fft_sizes[layout->mode->fft].n_tr);
    map->pilots = NEW(uint16_t, pilots);
    map->kinds = NEW(uint8_t, pilots);
    map->values[0] = NEW(float, pilots);
    map->values[1] = NEW(float, pilots);

    for (int k = 0; k < k_total; k++) {
        if (layout->roles[k] & PILOT_KINDS)
            add_pilot(layout, map, k, amplitude);
        else if (layout->roles[k] & RESERVED)
            map->reserved[map->reserved_count++] = (uint16_t)k;
        else
            map->data[map->data_count++] = (uint16_t)k;
    }
    memset(layout->roles, 0, k_total);
}

struct carriers *carriers_open(const struct mode *mode)
{
    struct carriers *carriers = NEW(struct carriers, 1);
    const struct geometry *g = &carriers->g;
    double boost = pilot_patterns[mode->pilots].amplitude;

    carriers->g = geometry_of(mode);
    /* x^11 + x^2 + 1, clause 9.2.2. The offset gives a frequency the same value in both carrier
     * modes. */
    int offset = fft_sizes[mode->fft].k_ext_max - g->k_ext;
    uint8_t *w = NEW(uint8_t, offset + g->k_total);
    for (int j = 0; j < offset + g->k_total; j++)
        w[j] = j < 11 ? 1 : w[j - 11] ^ w[j - 9];

    struct symbol_roles layout = {mode, g, NEW(uint8_t, g->k_total), w + offset};
    lay_out_p2(&layout);
    finish_map(&layout, &carriers->maps[P2_MAP], p2_amplitude(mode));
    for (int l = 0; l < g->dy; l++) {
        lay_out_normal(&layout, l);
        finish_map(&layout, &carriers->maps[l], boost);
    }
    if (g->closing) {
        lay_out_closing(&layout);
        finish_map(&layout, &carriers->maps[CLOSING_MAP], boost);
    }
    free(layout.roles);
    free(w);
    return carriers;
}

const struct symbol_map *carriers_symbol(const struct carriers *carriers, int l)
{
    const struct geometry *g = &carriers->g;

    if (l < g->n_p2)
        return &carriers->maps[P2_MAP];
    return &carriers->maps[g->closing && l == g->l_f - 1 ? CLOSING_MAP : l % g->dy];
}

float carriers_pn_sign(int l)
{
    return bit_get(pn_sequence, l % MAX_SYMBOLS) ? -1.0F : 1.0F;
}

void carriers_close(struct carriers *carriers)
{
    for (int i = 0; carriers && i < MAP_COUNT; i++) {
        struct symbol_map *map = &carriers->maps[i];
        free(map->data);
        free(map->pilots);
        free(map->reserved);
        free(map->values[0]);
        free(map->values[1]);
        free(map->kinds);
    }
    free(carriers);
}

#include "bicm/constellation.h"

#include "base/bits.h"
#include "base/rng.h"
#include "bicm/mapper.h"
#include "bicm/rotation.h"
#include "check.h"

static struct modulation modulation_from(const char *text)
{
    struct mode *mode = check_mode(text, USES_CELLS);
    struct modulation modulation;
    struct error err = {0};
    bool ok = modulation_of(mode->plps, &modulation, &err);

    mode_free(mode);
    CHECK_THAT(ok, "%s", err.text);
    return modulation;
}

static int every_other_bit(int label)
{
    return (label & 1) | (label >> 1 & 2) | (label >> 2 & 4) | (label >> 3 & 8);
}

static void qam_has_the_levels_of_the_standard(void)
{
    static const struct {
        int energy, levels[16];
    } rows[] = {
        {2, {1, -1}},
        {10, {3, 1, -3, -1}},
        {42, {7, 5, 1, 3, -7, -5, -1, -3}},
        {170, {15, 13, 9, 11, 1, 3, 7, 5, -15, -13, -9, -11, -1, -3, -7, -5}},
    };

    for (int i = 0; i < COUNT_OF(rows); i++) {
        struct alphabet alphabet = alphabet_standard(MOD_QPSK + i, RATE_1_2);
        for (int label = 0; label < alphabet.size; label++) {
            struct point point = alphabet_point(&alphabet, label);
            double scale = sqrt(rows[i].energy);
            CHECK_NEAR(point.re * scale, rows[i].levels[every_other_bit(label >> 1)], 1e-12);
            CHECK_NEAR(point.im * scale, rows[i].levels[every_other_bit(label)], 1e-12);
        }
    }
}

static void mean_energy_is_one(void)
{
    for (int constellation = 0; constellation < MOD_COUNT; constellation++) {
        for (int rate = 0; rate < RATE_COUNT; rate++) {
            struct alphabet alphabet = alphabet_standard(constellation, rate);
            double energy = 0;
            for (int label = 0; label < alphabet.size; label++) {
                struct point point = alphabet_point(&alphabet, label);
                energy += point.re * point.re + point.im * point.im;
            }
            CHECK_NEAR(energy / alphabet.size, 1, 1e-12);
        }
    }
}

/* Each point has two, three or four neighbours, and each of them differs from it in one bit. */
static void the_largest_qam_is_gray(void)
{
    for (int constellation = MOD_1024QAM; constellation <= MOD_4096QAM; constellation++) {
        struct alphabet alphabet = alphabet_standard(constellation, RATE_1_2);
        int levels = 1 << alphabet.axis_bits, neighbours = 0;
        for (int label = 0; label < alphabet.size; label++) {
            struct point a = alphabet_point(&alphabet, label);
            for (int bit = 0; bit < alphabet.bits; bit++) {
                struct point b = alphabet_point(&alphabet, label ^ 1 << bit);
                neighbours += hypot(a.re - b.re, a.im - b.im) < 1.01 * alphabet.step;
            }
        }
        CHECK_EQUAL(neighbours, 4 * levels * (levels - 1));
    }
}

static void rings_follow_the_rate_or_the_key(void)
{
    static const struct {
        const char *mode;
        int inner, outer; /* labels */
        double ratio;
    } rows[] = {
        {"constellation = 16apsk\nrate = 2/3", 12, 0, 3.15},
        {"constellation = 16apsk\nrate = 9/10", 12, 0, 2.57},
        {"constellation = 16apsk\nrate = 1/2", 12, 0, 3.15},
        {"constellation = 16apsk\nring-ratio = 2", 12, 0, 2},
        {"constellation = 32apsk\nrate = 4/5", 17, 0, 2.72},
        {"constellation = 32apsk\nrate = 4/5", 17, 25, 4.87},
        {"constellation = 32apsk\nring-ratio = 2,3.5", 17, 25, 3.5},
    };

    for (int i = 0; i < COUNT_OF(rows); i++) {
        struct alphabet alphabet = modulation_from(rows[i].mode).alphabet;
        struct point inner = alphabet_point(&alphabet, rows[i].inner);
        struct point outer = alphabet_point(&alphabet, rows[i].outer);
        CHECK_NEAR(outer.re / inner.re, rows[i].ratio, 1e-12);
        CHECK(inner.re == inner.im && outer.re == outer.im);
    }
}

static void rotation_names_the_published_angles(void)
{
    static const struct {
        const char *mode;
        double degrees;
    } rows[] = {
        {"constellation = qpsk", 29.0},
        {"constellation = 16qam", 16.8},
        {"constellation = 64qam", 8.6},
        {"constellation = 256qam", 3.5763},
        {"constellation = 256qam\nrotation = optimal", 4.2},
        {"constellation = 64qam\nrotation = optimal", 8.6},
        {"constellation = 8psk\nrotation = optimal", 55.7},
        {"constellation = 16apsk\nrotation = optimal\nring-ratio = 3.15", 10.3},
        {"constellation = 16apsk\nrotation = optimal\nring-ratio = 2.57", 9.9},
        {"constellation = 32apsk\nrotation = optimal", 94.4},
        {"constellation = 1024qam", 1.7899},
        {"constellation = qpsk\nrotation = pam", -26.5651},
        {"rotation = -22.5", -22.5},
        {"rotation = off", 0},
    };

    for (int i = 0; i < COUNT_OF(rows); i++)
        CHECK_NEAR(modulation_from(rows[i].mode).degrees, rows[i].degrees, 1e-4);
}

static void repeated_pam_pairs_the_published_levels(void)
{
    static const int u2[] = {-9, -1, 7, 15, -11, -3, 5, 13, -13, -5, 3, 11, -15, -7, 1, 9};
    struct modulation m = modulation_from("constellation = 16qam\nrotation = pam");
    struct mapper *mapper = mapper_new(&m.alphabet);
    cf32 turned[16];
    unsigned seen = 0;

    rotate_cells(mapper->points, 16, m.degrees, turned);
    free(mapper);
    for (int label = 0; label < 16; label++) {
        double u1 = turned[label].re * sqrt(170);
        int index = (int)lround((u1 + 15) / 2) & 15;
        CHECK_NEAR(u1, 2 * index - 15, 1e-5);
        CHECK_NEAR(turned[label].im * sqrt(170), u2[index], 1e-5);
        seen |= 1U << index;
    }
    CHECK_EQUAL(seen, 0xFFFF);
}

static void the_mapper_takes_y0_first(void)
{
    enum { CELLS = 200 };
    uint8_t bits[CELLS * MAX_CELL_BITS / 8];
    cf32 cells[CELLS];

    rng_fill(&(struct rng){1}, bits, sizeof bits);
    for (int constellation = 0; constellation < MOD_COUNT; constellation++) {
        struct alphabet alphabet = alphabet_standard(constellation, RATE_3_4);
        struct mapper *mapper = mapper_new(&alphabet);
        const uint8_t *last_bytes = bits + sizeof bits - CELLS * alphabet.bits / 8;
        map_cells(mapper, last_bytes, CELLS, cells);
        free(mapper);
        for (size_t i = 0, at = 0; i < CELLS; i++) {
            int label = (int)bits_read(last_bytes, &at, alphabet.bits);
            struct point point = alphabet_point(&alphabet, label);
            CHECK(cells[i].re == (float)point.re && cells[i].im == (float)point.im);
        }
    }
}

static void unrotating_restores_every_bit(void)
{
    static cf32 cells[MAX_POINTS];

    for (int constellation = 0; constellation < MOD_COUNT; constellation++) {
        struct alphabet alphabet = alphabet_standard(constellation, RATE_5_6);
        struct coordinates exact = coordinates_of(&alphabet);
        struct mapper *mapper = mapper_new(&alphabet);
        int wrong = 0;
        for (int tenths = -3600; tenths <= 3600; tenths += 75) {
            rotate_cells(mapper->points, alphabet.size, tenths / 10.0, cells);
            unrotate_cells(cells, alphabet.size, tenths / 10.0, &exact);
            for (int i = 0; i < alphabet.size; i++)
                wrong += ((const any_cell *)cells)[i] != ((const any_cell *)mapper->points)[i];
        }
        free(mapper);
        CHECK_EQUAL(wrong, 0);
    }
}

static void unrotating_leaves_noise_in_place(void)
{
    struct alphabet alphabet = alphabet_standard(MOD_QPSK, RATE_1_2);
    struct coordinates exact = coordinates_of(&alphabet);
    cf32 cell = {0.7072F, -3};

    rotate_cells(&cell, 1, 29, &cell);
    unrotate_cells(&cell, 1, 29, &exact);
    CHECK_NEAR(cell.re, 0.7072, 1e-6);
    CHECK_NEAR(cell.im, -3, 1e-6);
}

static void angles_are_anticlockwise_from_the_real_axis(void)
{
    for (int degrees = -400; degrees <= 400; degrees += 25) {
        CHECK_NEAR(point_at(degrees).re, cos(degrees * M_PI / 180), 1e-12);
        CHECK_NEAR(point_at(degrees).im, sin(degrees * M_PI / 180), 1e-12);
    }
}

int main(void)
{
    RUN(qam_has_the_levels_of_the_standard);
    RUN(mean_energy_is_one);
    RUN(the_largest_qam_is_gray);
    RUN(rings_follow_the_rate_or_the_key);
    RUN(rotation_names_the_published_angles);
    RUN(repeated_pam_pairs_the_published_levels);
    RUN(the_mapper_takes_y0_first);
    RUN(unrotating_restores_every_bit);
    RUN(unrotating_leaves_noise_in_place);
    RUN(angles_are_anticlockwise_from_the_real_axis);
    return check_done();
}

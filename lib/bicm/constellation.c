#include "bicm/constellation.h"

#include <math.h>

#include "mode/tables.h"

struct ring_point {
    int ring;
    double degrees;
};

/* clang-format off */

/* By label. */
static const struct ring_point bpsk[] = {{0, 0}, {0, 180}};
static const struct ring_point psk8[] = {
    {0, 45}, {0, 0}, {0, 180}, {0, 225}, {0, 90}, {0, 315}, {0, 135}, {0, 270},
};
static const struct ring_point apsk16[] = {
    {1, 45}, {1, 315}, {1, 135}, {1, 225}, {1, 15}, {1, 345}, {1, 165}, {1, 195},
    {1, 75}, {1, 285}, {1, 105}, {1, 255}, {0, 45}, {0, 315}, {0, 135}, {0, 225},
};
static const struct ring_point apsk32[] = {
    {1, 45},   {1, 75},   {1, 315},   {1, 285},   {1, 135},   {1, 105},   {1, 225},   {1, 255},
    {2, 22.5}, {2, 67.5}, {2, 315},   {2, 270},   {2, 135},   {2, 90},    {2, 202.5}, {2, 247.5},
    {1, 15},   {0, 45},   {1, 345},   {0, 315},   {1, 165},   {0, 135},   {1, 195},   {0, 225},
    {2, 0},    {2, 45},   {2, 337.5}, {2, 292.5}, {2, 157.5}, {2, 112.5}, {2, 180},   {2, 225},
};

/* An angle of 0 stands for atan(1 / levels on an axis), which spaces the projections evenly. */
static const struct shape {
    const struct ring_point *points; /* NULL for square QAM */
    int rings;
    double standard_angle, optimal_angle;
} shapes[MOD_COUNT] = {
    [MOD_BPSK]    = {bpsk,   1, 45,   45},
    [MOD_QPSK]    = {NULL,   0, 29.0, 29.0},
    [MOD_16QAM]   = {NULL,   0, 16.8, 16.8},
    [MOD_64QAM]   = {NULL,   0, 8.6,  8.6},
    [MOD_256QAM]  = {NULL,   0, 0,    4.2},
    [MOD_1024QAM] = {NULL,   0, 0,    0},
    [MOD_4096QAM] = {NULL,   0, 0,    0},
    [MOD_8PSK]    = {psk8,   1, 55.7, 55.7},
    [MOD_16APSK]  = {apsk16, 2, 10.3, 10.3},
    [MOD_32APSK]  = {apsk32, 3, 94.4, 94.4},
};

/* Radii over the innermost. The rates that are not listed are lower, and take the first row. */
static const struct ring_ratios {
    int constellation, rate;
    double ratios[MAX_RINGS - 1];
} ring_ratios[] = {
    {MOD_16APSK, RATE_2_3,  {3.15}},
    {MOD_16APSK, RATE_3_4,  {2.85}},
    {MOD_16APSK, RATE_4_5,  {2.75}},
    {MOD_16APSK, RATE_5_6,  {2.70}},
    {MOD_16APSK, RATE_8_9,  {2.60}},
    {MOD_16APSK, RATE_9_10, {2.57}},
    {MOD_32APSK, RATE_3_4,  {2.84, 5.27}},
    {MOD_32APSK, RATE_4_5,  {2.72, 4.87}},
    {MOD_32APSK, RATE_5_6,  {2.64, 4.64}},
    {MOD_32APSK, RATE_8_9,  {2.54, 4.33}},
    {MOD_32APSK, RATE_9_10, {2.53, 4.30}},
};

/* clang-format on */

/* Derived: the demapper divides by the square of a sine, which must not underflow a float. */
static const double least_sine = 1e-9;

/* Folded into the first quadrant, so that mirror images agree to the last bit. */
static double sine(double degrees)
{
    double angle = remainder(degrees, 360), size = fabs(angle);

    size = sin(fmin(size, 180 - size) * (M_PI / 180));
    size = size < least_sine ? 0 : size;
    return angle < 0 ? 0 - size : size;
}

struct point point_at(double degrees)
{
    return (struct point){sine(90 - degrees), sine(degrees)};
}

static void set_radii(struct alphabet *alphabet, const double *ratios)
{
    const struct shape *shape = &shapes[alphabet->constellation];
    double relative[MAX_RINGS] = {1, ratios[0], ratios[1]}, energy = 0;

    for (int label = 0; label < alphabet->size; label++)
        energy += pow(relative[shape->points[label].ring], 2);
    for (int ring = 0; ring < MAX_RINGS; ring++)
        alphabet->radii[ring] = relative[ring] / sqrt(energy / alphabet->size);
}

static const double *standard_ratios(int constellation, int rate)
{
    static const double one_ring[MAX_RINGS - 1];
    const double *found = one_ring;

    for (const struct ring_ratios *r = ring_ratios; r < ring_ratios + COUNT_OF(ring_ratios); r++)
        if (r->constellation == constellation && (found == one_ring || r->rate == rate))
            found = r->ratios;
    return found;
}

struct alphabet alphabet_standard(int constellation, int rate)
{
    int bits = constellation_bits(constellation);
    struct alphabet alphabet = {.constellation = constellation, .bits = bits, .size = 1 << bits};

    if (shapes[constellation].points) {
        set_radii(&alphabet, standard_ratios(constellation, rate));
    } else {
        alphabet.axis_bits = bits / 2;
        alphabet.step = sqrt(6.0 / (alphabet.size - 1));
    }
    return alphabet;
}

bool alphabet_of(const struct plp *plp, struct alphabet *alphabet, struct error *err)
{
    int given = (plp->ring_ratio[0] > 0) + (plp->ring_ratio[1] > 0);
    int rings = shapes[plp->constellation].rings;
    const char *name = constellation_names[plp->constellation];

    *alphabet = alphabet_standard(plp->constellation, plp->rate);
    if (!given)
        return true;
    if (rings < 2)
        return refuse(err, "ring-ratio is for 16apsk and 32apsk, not for %s", name);
    if (given != rings - 1)
        return refuse(err, "%s has %d rings, so ring-ratio takes %s", name, rings,
                      rings == 2 ? "one number" : "two numbers");
    set_radii(alphabet, plp->ring_ratio);
    return true;
}

/* From every other bit of the label: a Gray code, counted from the highest level down. */
static double axis_level(const struct alphabet *alphabet, int label)
{
    int index = 0;

    for (int bit = alphabet->bits - 2; bit >= 0; bit -= 2)
        index = index << 1 | ((index ^ label >> bit) & 1);
    return (((1 << alphabet->axis_bits) - 1) / 2.0 - index) * alphabet->step;
}

struct point alphabet_point(const struct alphabet *alphabet, int label)
{
    const struct ring_point *points = shapes[alphabet->constellation].points;

    if (!points)
        return (struct point){axis_level(alphabet, label >> 1), axis_level(alphabet, label)};

    struct point unit = point_at(points[label].degrees);
    double radius = alphabet->radii[points[label].ring];
    return (struct point){radius * unit.re, radius * unit.im};
}

static double uniform_projection_angle(const struct alphabet *alphabet)
{
    return atan(1.0 / (1 << alphabet->axis_bits)) * (180 / M_PI);
}

/* Published for the widest and the narrowest rings of DVB-S2; a straight line between them. */
static double apsk16_angle(const struct alphabet *alphabet)
{
    const double narrow_angle = 9.9, wide_angle = shapes[MOD_16APSK].optimal_angle;
    double narrow = *standard_ratios(MOD_16APSK, RATE_9_10);
    double wide = *standard_ratios(MOD_16APSK, RATE_2_3);
    double share = (alphabet->radii[1] / alphabet->radii[0] - narrow) / (wide - narrow);

    return narrow_angle + CLAMP(share, 0, 1) * (wide_angle - narrow_angle);
}

static double chosen_angle(const struct alphabet *alphabet, bool optimal)
{
    const struct shape *shape = &shapes[alphabet->constellation];
    double degrees = optimal ? shape->optimal_angle : shape->standard_angle;

    if (alphabet->constellation == MOD_16APSK)
        return apsk16_angle(alphabet);
    return degrees ? degrees : uniform_projection_angle(alphabet);
}

bool rotation_degrees(const struct alphabet *alphabet, struct rotation rotation, double *degrees,
                      struct error *err)
{
    switch (rotation.kind) {
    case ROTATION_OFF:
        *degrees = 0;
        return true;
    case ROTATION_DEGREES:
        *degrees = rotation.degrees;
        return true;
    case ROTATION_PAM:
        *degrees = -uniform_projection_angle(alphabet);
        return alphabet->axis_bits || refuse(err, "rotation = pam needs QPSK or QAM, not %s",
                                             constellation_names[alphabet->constellation]);
    default:
        *degrees = chosen_angle(alphabet, rotation.kind == ROTATION_OPTIMAL);
        return true;
    }
}

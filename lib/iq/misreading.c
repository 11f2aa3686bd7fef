#include "iq/misreading.h"

#include <stdlib.h>

/*
 * Derived: the mean magnitude of a byte is 64 if it is uniform and 81 for a tone at full scale.
 * With the wrong sign it is 128 - 0.8 sigma, which is more than this for any sigma under 50.
 */
enum { MAX_MEAN_MAGNITUDE = 88 };

/* Tuned: with fewer numbers of each sign, a window is silence, a constant or an overload. */
enum { MIN_OF_EACH_SIGN = 64 };

/* A converter that is overloaded piles its values up here, so they are no evidence. */
static bool is_at_rail(int high_byte)
{
    return high_byte == INT8_MIN || high_byte == INT8_MAX;
}

/* With no branch, so that it vectorises. */
static ALWAYS_INLINE bool has_wrong_sign(const uint8_t *bytes, int width, int flip)
{
    int count = 0, negative = 0, sum = 0;

    for (int at = width - 1; at < MISREADING_WINDOW; at += width) {
        int high = (int8_t)(bytes[at] ^ flip), counted = !is_at_rail(high);

        count += counted;
        negative += counted & (high < 0);
        sum += counted * abs(high);
    }
    return MIN(negative, count - negative) >= MIN_OF_EACH_SIGN && sum > MAX_MEAN_MAGNITUDE * count;
}

const struct sample_type *misread_sign(const struct sample_type *type, const uint8_t *bytes)
{
    int width = type->number.width, flip = type->number.kind == NUMBER_UNSIGNED ? 0x80 : 0;

    if (width > 2 || type->number.big_endian ||
        !(width == 1 ? has_wrong_sign(bytes, 1, flip) : has_wrong_sign(bytes, 2, flip)))
        return NULL;
    return sample_type_of(flip ? NUMBER_SIGNED : NUMBER_UNSIGNED, width);
}

static bool low_bytes_are_small(const uint8_t *bytes)
{
    int excess = 0;

    for (int at = 0; at < MISREADING_WINDOW; at += 2) {
        int low = (int8_t)bytes[at], high = (int8_t)bytes[at + 1];

        excess += !is_at_rail(high) * (abs(high) - 2 * abs(low));
    }
    return excess > 0;
}

static bool signs_are_independent(const uint8_t *bytes)
{
    int counts[2][2] = {{0}};

    for (int at = 0; at < MISREADING_WINDOW; at += 2) {
        int low = (int8_t)bytes[at], high = (int8_t)bytes[at + 1];

        counts[low < 0][high < 0] += !is_at_rail(high);
    }
    return MIN(MIN(counts[0][0], counts[0][1]), MIN(counts[1][0], counts[1][1])) >=
           MIN_OF_EACH_SIGN;
}

/*
 * Out of step, the low byte is the small one. It also belongs to another number than the high byte
 * does, so their signs are independent; in 8-bit samples that were scaled up, they are not.
 */
bool misread_step(const struct sample_type *type, const uint8_t *bytes)
{
    return samples_are_int16(type) && low_bytes_are_small(bytes) && signs_are_independent(bytes);
}

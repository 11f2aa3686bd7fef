#include "t2plot/catalogue.h"

#include "base/text.h"

static const struct picture pictures[] = {
    {"constellation", draw_constellation, READS_ONE, 0, 640, 640},
    {"spectrum", draw_spectrum, READS_IQ, 0, 900, 500},
    {"pilots", draw_pilots, READS_NOTHING, USES_OFDM, 1100, 440},
    {"channel", draw_channel, READS_IQ, 0, 900, 500},
    {"impulse", draw_impulse, READS_IQ, 0, 900, 500},
    {"llr", draw_llr, READS_ONE, 0, 900, 500},
    {"permutation", draw_permutation, READS_NOTHING, 0, 800, 640},
    {"matrix", draw_matrix, READS_NOTHING, USES_CODE, 1000, 560},
    {"ber", draw_ber, READS_MANY, 0, 900, 600},
    {"angle", draw_angle, READS_ONE, 0, 900, 640},
    {"trace", draw_trace, READS_ONE, 0, 1100, 400},
};

const struct picture *picture_find(const char *name, struct error *err)
{
    const char *names[COUNT_OF(pictures) + 1] = {0};
    int found;

    for (int i = 0; i < COUNT_OF(pictures); i++)
        names[i] = pictures[i].name;
    if (parse_choice(name ? name : "", names, &found, err))
        return &pictures[found];
    error_prefix(err, name ? "unknown picture" : "name a picture first");
    return NULL;
}

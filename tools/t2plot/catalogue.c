#include "t2plot/catalogue.h"

#include "base/log.h"
#include "base/text.h"

static const struct picture pictures[] = {
    {"constellation", "the cells of a stream, a capture or a mode", draw_constellation, READS_CELLS,
     1, 0, 640, 640},
    {"spectrum", "of a capture", draw_spectrum, READS_IQ, 1, 0, 900, 500},
    {"ccdf", "how often a capture's power is far above its mean", draw_ccdf, READS_IQ, 1, 0, 900,
     500},
    {"mer", "of a capture, by carrier or by symbol", draw_mer, READS_IQ, 1, 0, 900, 500},
    {"channel", "a capture's gain by frequency", draw_channel, READS_IQ, 1, 0, 900, 500},
    {"impulse", "a capture's echoes, and the guard interval", draw_impulse, READS_IQ, 1, 0, 900,
     500},
    {"doppler", "a capture's echoes by delay and Doppler shift", draw_doppler, READS_IQ, 1, 0, 900,
     500},
    {"history", "a capture's C/N, MER and losses over time", draw_history, READS_IQ, 1, 0, 900,
     500},
    {"llr", "a histogram of LLRs", draw_llr, READS_BYTES, 1, 0, 900, 500},
    {"pilots", "what each carrier of a mode holds", draw_pilots, READS_BYTES, 0, USES_OFDM, 1100,
     480},
    {"permutation", "what an interleaver does", draw_permutation, READS_BYTES, 0, 0, 800, 640},
    {"matrix", "the parity checks of the LDPC code", draw_matrix, READS_BYTES, 0, USES_CODE, 1000,
     560},
    {"twist", "the bits of one check in the interleaver's columns", draw_twist, READS_BYTES, 0,
     USES_CODE | USES_CELLS, 1000, 560},
    {"ber", "error rates, from t2ber", draw_ber, READS_BYTES, MAX_LABELS, 0, 900, 600},
    {"angle", "the curves of t2angle", draw_angle, READS_BYTES, 1, 0, 900, 700},
    {"spread", "the distances of t2spread", draw_spread, READS_BYTES, MAX_LABELS, 0, 900, 500},
    {"convergence", "of decoding, from ldpc-dec or bicm-id --trace", draw_convergence, READS_BYTES,
     MAX_LABELS, 0, 900, 500},
    {"trace", "the decoders' schedule, from t2rx --trace", draw_trace, READS_BYTES, 4, 0, 1100,
     560},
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

void picture_note_unused(const struct picture *picture, const struct subject *subject)
{
    const struct {
        const char *name;
        bool given, used;
    } options[] = {
        {"in", subject->cells != AUTO, picture->draw == draw_constellation},
        {"part", subject->l1, picture->draw == draw_constellation},
        {"ideal", subject->ideal, picture->draw == draw_constellation},
        {"by", subject->by_symbol, picture->draw == draw_mer},
        {"check", subject->check != AUTO, picture->draw == draw_twist},
        {"stage", subject->stage, picture->draw == draw_permutation},
        {"interleaved", subject->interleaved, picture->draw == draw_matrix},
        {"of", subject->rate, picture->draw == draw_ber},
        {"label", subject->label_count, picture->most_inputs == MAX_LABELS},
    };

    for (int i = 0; i < COUNT_OF(options); i++)
        if (options[i].given && !options[i].used)
            log_note("--%s has no effect on the picture '%s'", options[i].name, picture->name);
}

char *picture_list(void)
{
    struct sink list = {0};

    for (const struct picture *p = pictures; p < pictures + COUNT_OF(pictures); p++)
        sink_printf(&list, "  %-15s%s\n", p->name, p->summary);
    buffer_append(&list.held, "", 1);
    return (char *)list.held.data;
}

/* Each rule of the standard that a mode can break, and the values that L1 and the headers get. */
#include "mode/conformance.h"
#include "base/bits.h"
#include "baseband/bbframe.h"
#include "baseband/encoder.h"
#include "frame/l1_builder.h"
#include "mode/presets.h"
#include "packets.h"

#define SMALL "fft=8k\ndata-symbols=20\n"
#define TWO SMALL "[plp 0]\n[plp 1]\n"
#define GROUP SMALL "[plp 0]\ntype=common\n[plp 1]\n"
#define LITE "profile=lite\n" SMALL

static void append_line(void *context, const char *text)
{
    sink_printf(context, "%s\n", text);
}

static char *violations(const char *text)
{
    struct mode *mode = check_mode(text, USES_ALL);
    struct sink lines = {0};

    mode_violations(mode, append_line, &lines);
    sink_write(&lines, "", 1);
    mode_free(mode);
    return (char *)lines.held.data;
}

static void check_conforms(const char *text)
{
    char *found = violations(text);

    CHECK_THAT(!*found, "%s\n%s", text, found);
    free(found);
}

static void check_breaks(const char *text, const char *message)
{
    char *found = violations(text);

    CHECK_THAT(strstr(found, message), "%s\nwanted '%s', got '%s'", text, message, found);
    free(found);
}

/* With the key left out, the mode conforms; with the value, it breaks the clause. */
static void each_rule_has_a_conforming_default_and_a_warning(void)
{
    static const char *const cases[][3] = {
        {TWO, "issy=off", "5.1.3: PLP 1: a transport stream needs ISSY with several"},
        {SMALL "npd=yes\n", "issy=off", "5.1.3: a transport stream needs ISSY with null"},
        {SMALL "fef-length=10000\n", "issy=off", "5.1.3: a transport stream needs ISSY with FEF"},
        {SMALL "blocks=15,16\n", "issy=off", "5.1.3: a transport stream needs ISSY with fewer"},
        {SMALL "inband=b\n", "issy=off", "5.1.3: a transport stream needs ISSY with in-band"},
        {TWO, "inband=off", "5.2.3.1: PLP 1: one of several PLPs needs in-band type A"},
        {LITE, "inband=off", "I.2: T2-Lite needs in-band type B; set inband = b"},
        {LITE "constellation=64qam\n", "fef-length=0", "8.3.2: dummy and auxiliary cells fill 8"},
        {SMALL, "blocks=8", "8.3.2: dummy and auxiliary cells fill 53 %"},
        {SMALL "type=2\n", "subslices=1", "8.3.6.0: type 2 needs at least 2"},
        {TWO, "ti-blocks=0", "7.2.3.1: PLP 1: only a single PLP"},
        {GROUP, "group=2", "4.1: PLP 0: a common PLP needs a data PLP"},
        {SMALL, "type=common", "4.1: a common PLP needs a data PLP"},
        {SMALL "npd=yes\n", "ts-rate=72000001", "4.1: a stream has at most 72"},
        {SMALL "issy=long\n", "ts-rate=50000000", "4.1: ts-rate = 50000000 is above"},
        {LITE "fef-length=9000000\n", "frames=128", "8.2: a super-frame lasts 128.6 s"},
        {SMALL, "fef-length=9999", "8.4: two P1 symbols are only 9999"},
        {SMALL "[plp 0]\ntype=common\nts-rate=9000000\n[plp 1]\n", "ts-rate=8000000",
         "D.2.1: PLP 1: the streams of a group have one rate"},
        {LITE "npd=yes\n", "ts-rate=4000001", "I.10: a stream of T2-Lite has at most"},
        {"fft=4k\ndata-symbols=20\nissy=long\nblocks=2\nconstellation=qpsk\n", "input-mode=hem",
         "C.1.0: TTO, BUFS and ISCR need three blocks"},
        {SMALL "issy=short\n", "ts-rate=1200000", "C.1.0: short ISCRs are up to 34377"},
        {SMALL "issy=long\n", "ts-rate=200000", "C.1.0: TTO, BUFS and ISCR need three packets"},
        {"fef-length=2000000\n", "data-symbols=67\nblocks=224", "C.1.2: PLP 0 overflows"},
        {SMALL "blocks=15,16\n", "static-flag=yes", "7.2.3.1: static-flag = yes, but"},
        {SMALL "npd=yes\n", "static-padding-flag=yes", "7.2.3.1: static-padding-flag = yes, but"},
        {SMALL, "base-lite=yes", "7.2.2: base-lite = yes is for"},
        {SMALL, "bandwidth=2", "9.5: bandwidth = 2 is beyond"},
        {SMALL, "rotation=10", "6: this value of rotation is beyond"},
    };

    for (int i = 0; i < COUNT_OF(cases); i++) {
        char *broken = text_printf("%s%s", cases[i][0], cases[i][1]);
        check_conforms(cases[i][0]);
        check_breaks(broken, cases[i][2]);
        free(broken);
    }
}

static void lite_has_one_block_of_l1_post(void)
{
    struct sink text = {0};

    sink_printf(&text, "profile=lite\nl1-constellation=64qam\n");
    for (int id = 0; id < 50; id++) /* 181 + 137 x 49 + 32 bits fit K_bch = 7032 */
        sink_printf(&text, "[plp %d]\n", id);
    sink_write(&text, "", 1);
    check_breaks((char *)text.held.data, "I.6: L1-post takes 2 FEC blocks");
    *strstr((char *)text.held.data, "[plp 49]") = '\0';
    check_conforms((char *)text.held.data);
    buffer_free(&text.held);
}

/*
 * A frame of 2048 + 22 x 8256 samples and a FEF part of 61000 hold 16 x 6952 bits at 4.156 Mbit/s.
 */
static void the_rate_of_lite_is_that_of_its_data_fields(void)
{
    struct mode *mode = mode_new();
    struct error err = {0};

    check_conforms(LITE "blocks=16\nfef-length=70600"); /* 3.9994 Mbit/s */
    check_breaks(LITE
                 "blocks=16\nblocks-max=17\nfef-length=70600\nts-rate=3000000\ninput-mode=normal",
                 "I.10: 42");
    check_breaks(LITE "[plp 0]\ntype=common\nblocks=6\n[plp 1]\nblocks=6", "I.10: PLP 1: 415");
    CHECK(mode_parse(mode, LITE "blocks=16\nfef-length=61000", "test", &err));
    CHECK(!mode_resolve(mode, USES_ALL, &err) && strstr(err.text, "the most is 15"));
    mode_free(mode);
}

static void the_presets_conform(void)
{
    for (const struct preset *preset = presets; preset->name; preset++) {
        char *text = preset_text(preset);
        check_conforms(text);
        free(text);
    }
}

/* Whatever one says of the signal's kind, the keys that are left out make it conform. */
static void seeded_partial_modes_conform(void)
{
    static const char *const shapes[] = {"",
                                         "fft=2k\n",
                                         "fft=16k\nguard=1/4\n",
                                         "bandwidth=1.7\n",
                                         "profile=lite\n",
                                         "profile=lite\nfft=4k\nbandwidth=6\n"};
    static const char *const extras[] = {"",          "fef-length=30000\n",  "l1-repetition=yes\n",
                                         "papr=tr\n", "aux-stream=tx-sig\n", "l1-bias-cells=50\n"};
    static const char *const codings[] = {"", "constellation=qpsk\n", "fec=short\nrate=3/5\n"};
    static const char *const streams[] = {"", "type=2\n", "npd=yes\n", "input-mode=normal\n"};
    struct rng rng = rng_seeded(11, 0);

#define ANY(list) list[rng_below(&rng, COUNT_OF(list))]
    for (int i = 0; i < 100; i++) {
        struct sink text = {0};
        int plps = 1 + (int)rng_below(&rng, 4);
        sink_printf(&text, "%s", ANY(shapes));
        sink_printf(&text, "%s", ANY(extras));
        for (int id = 0; id < plps; id++) {
            sink_printf(&text, "[plp %d]\n%s", id, ANY(codings));
            sink_printf(&text, "%s", id == 1 && i % 3 == 0 ? "type=common\n" : ANY(streams));
        }
        sink_write(&text, "", 1);
        check_conforms((char *)text.held.data);
        buffer_free(&text.held);
    }
}

/* ---- Values ---- */

static int matype_2(const char *text)
{
    struct mode *mode = check_mode(text, USES_ALL);
    struct bb_encoder *encoder = bb_encoder_open(mode, mode->plps, 0);
    struct sink out = {0};
    uint8_t start[2];

    bb_encode_padding(encoder, &out);
    bb_scramble(out.held.data, start, sizeof start);
    bb_encoder_close(encoder), buffer_free(&out.held), mode_free(mode);
    return start[1];
}

static void matype_2_names_the_plp_only_among_several(void)
{
    CHECK_EQUAL(matype_2(SMALL "[plp 7]"), 0);
    CHECK_EQUAL(matype_2(SMALL "[plp 7]\n[plp 8]"), 7);
}

/* As a receiver reads it. */
static const struct l1 *l1_of(const char *text)
{
    static struct l1 sent, read;
    static struct l1_bits bits;
    struct mode *mode = check_mode(text, USES_ALL);

    l1_of_frame(&sent, mode, 0);
    l1_write(&sent, &bits);
    l1_read_pre(&read.pre, &bits);
    CHECK(l1_read_post(&read, &bits, &(struct error){0}));
    mode_free(mode);
    return &read;
}

static void l1_names_the_payloads(void)
{
    CHECK_EQUAL(l1_of(SMALL)->pre.type, 0);
    CHECK_EQUAL(l1_of(SMALL "payload=gcs")->pre.type, 1);
    const struct l1 *l1 = l1_of(TWO "payload=gse");
    CHECK(l1->pre.type == 2 && l1->conf.plps[0].payload_type == 3 &&
          l1->conf.plps[1].payload_type == 2);
}

static void automatic_flags_are_set_where_they_are_true(void)
{
#define FLAGS "static-flag=auto\nstatic-padding-flag=auto\nbase-lite=auto\n"
    const struct l1 *l1 =
        l1_of(FLAGS SMALL "[plp 0]\nblocks=4\nnpd=yes\n[plp 1]\nblocks=4,5\n[plp 2]\nblocks=4");
    const struct l1_plp *plps = l1->conf.plps;

    CHECK(plps[0].static_flag && !plps[1].static_flag && !plps[2].static_flag);
    CHECK(!plps[0].static_padding_flag && plps[1].static_padding_flag && !l1->pre.t2_base_lite);
#define LIKE_LITE FLAGS SMALL "fec=short\nconstellation=qpsk\nrate=1/2\n"
    CHECK(l1_of(LIKE_LITE "blocks=11\ninband=b")->pre.t2_base_lite);
    CHECK(!l1_of(LIKE_LITE "blocks=12\ninband=b")->pre.t2_base_lite); /* 4.15 Mbit/s */
    CHECK(!l1_of(LIKE_LITE "blocks=11")->pre.t2_base_lite);
    CHECK(!l1_of(SMALL "version=1.3.1")->conf.plps[0].static_flag);
}

/* Step 1 of clause 7.3.1.2: rounding up may not ask for more than the 16200 bits of the code. */
static void a_full_block_of_l1_post_is_punctured_too(void)
{
    CHECK_EQUAL(l1_post_size_of(7000, MOD_64QAM, 16).n_post, 16128);
    CHECK_EQUAL(l1_post_size_of(7000, MOD_16QAM, 4).n_post, 16192);
}

int main(void)
{
    RUN(each_rule_has_a_conforming_default_and_a_warning);
    RUN(lite_has_one_block_of_l1_post);
    RUN(the_rate_of_lite_is_that_of_its_data_fields);
    RUN(the_presets_conform);
    RUN(seeded_partial_modes_conform);
    RUN(matype_2_names_the_plp_only_among_several);
    RUN(l1_names_the_payloads);
    RUN(automatic_flags_are_set_where_they_are_true);
    RUN(a_full_block_of_l1_post_is_punctured_too);
    return check_done();
}

/* The transmit stages against the digests of GNU Radio's streams in tests/fixtures/gnuradio.txt. */
#include <string.h>

#include "../helpers/digest.h"
#include "check.h"
#include "stage/chain.h"
#include "t2gen/generate.h"
#include "transmit/transmitter.h"

#define SUM_TOLERANCE 0.02

static char *fixture;
static struct error err;

/* The rest of the line of a case that begins with this word, or NULL. */
static const char *line_of(const char *text, const char *word)
{
    char start[32];

    snprintf(start, sizeof start, "\n%s ", word);
    const char *line = strstr(text, start);
    return line ? line + strlen(start) : NULL;
}

/* From "-m PRESET" and "--key=value". Only the cases of DVB-S2 have --pad, and no T2 frame. */
static struct mode *mode_of(const char *options, bool *has_frames)
{
    char *words = text_printf("%.*s", (int)strcspn(options, "\n"), options), *rest;
    struct mode *mode = mode_new();

    *has_frames = !strstr(words, "--pad");
    for (char *word = strtok_r(words, " ", &rest); word; word = strtok_r(NULL, " ", &rest)) {
        char *equals = strchr(word, '=');

        if (strcmp(word, "-m") == 0)
            CHECK_THAT(mode_load(mode, strtok_r(NULL, " ", &rest), &err), "%s", err.text);
        if (!equals)
            continue;
        *equals = '\0';
        CHECK_THAT(mode_set(mode, NULL, word + 2, equals + 1, &err), "%s", err.text);
    }
    free(words);
    CHECK_THAT(mode_resolve(mode, *has_frames ? USES_ALL : USES_CODE | USES_CELLS, &err), "%s",
               err.text);
    return mode;
}

static void run_link(const struct link *link, const struct mode *mode, const struct buffer *in,
                     struct sink *out)
{
    if (link->forward) {
        struct stage *stage =
            link->forward->open(&(struct stage_config){.mode = mode, .plp = &mode->plps[0]}, &err);

        CHECK_THAT(stage && stage_apply(stage, in->data, in->size, out, &(struct tally){0}, &err),
                   "%s", err.text);
        stage_close(stage);
        return;
    }
    struct source *cells = source_open_memory(in->data, in->size);
    struct feed *feed = feed_open(mode, &cells, FEED_CELLS, false);

    CHECK_THAT(build_frames(feed, TP_NONE, out, &err), "%s", err.text);
    feed_close(feed);
    source_close(cells);
}

/* `stored` is the size, and then the hash or the sums. */
static bool matches(const char *stored, const struct buffer *stream, bool are_bits)
{
    struct digest digest = EMPTY_DIGEST;
    char *rest;
    bool same = strtoull(stored, &rest, 10) == stream->size;

    if (are_bits) {
        add_bits(&digest, stream->data, stream->size);
        return same && strtoull(rest, NULL, 16) == digest.hash;
    }
    add_floats(&digest, (const float *)stream->data, stream->size / sizeof(float));
    for (int i = 0; i < SUMS; i++)
        same &= fabs(strtod(rest, &rest) - signed_sum(&digest, i)) <= SUM_TOLERANCE;
    return same;
}

static void generate(const char *options, struct sink *out)
{
    int64_t count = strtoll(strchr(options, ' '), NULL, 10);

    if (strncmp(options, "-n ", 3) == 0)
        generate_packets(&(struct generator){.seed = 1, .pid = 0x100}, count, out);
    else
        generate_bytes(1, count, out);
}

static void check_case(const char *text)
{
    enum { S2_FIRST_LINK = 1, S2_LAST_LINK = 5, LEAST_TAPS = 3 };
    static struct sink streams[2];
    struct sink *in = &streams[0], *out = &streams[1];
    bool has_frames;
    struct mode *mode = mode_of(line_of(text, "options"), &has_frames);
    int first = has_frames ? 0 : S2_FIRST_LINK, last = has_frames ? CHAIN_LENGTH - 1 : S2_LAST_LINK;
    int taps = 0;

    in->held.size = 0;
    generate(line_of(text, "t2gen"), in);
    while (!has_frames && in->held.size % record_size(RECORD_BBFRAME, mode, &mode->plps[0]))
        sink_write(in, "", 1);
    for (int i = first; i <= last; i++) {
        const struct link *link = &chain_links[i];
        const char *stored = line_of(text, link->name);
        struct sink *spent = in;

        out->held.size = 0;
        run_link(link, mode, &in->held, out);
        if (stored && i == first) /* GNU Radio drops the spare input, which we pad */
            out->held.size = MIN(out->held.size, strtoull(stored, NULL, 10));
        CHECK_THAT(!stored || matches(stored, &out->held, record_stream(link->out) == STREAM_BITS),
                   "%.*s differs after %s", (int)strcspn(text, "\n"), text, link->name);
        taps += stored != NULL;
        in = out;
        out = spent;
    }
    CHECK(taps >= LEAST_TAPS);
    mode_free(mode);
}

/* Returns how many cases have a name that begins so. */
static int check_cases_named(const char *prefix)
{
    int count = 0;

    for (const char *name = line_of(fixture, "case"); name; name = line_of(name, "case")) {
        const char *end = strstr(name, "\n\n");

        if (strncmp(name, prefix, strlen(prefix)) != 0)
            continue;
        char *text = text_printf("%.*s", (int)(end ? (size_t)(end - name) : strlen(name)), name);
        check_case(text);
        free(text);
        count++;
    }
    return count;
}

static void every_preset_equals_gnu_radio_at_every_tap(void)
{
    CHECK_EQUAL(check_cases_named("vv") + check_cases_named("germany"), 31);
}

static void random_modes_equal_gnu_radio_at_every_tap(void)
{
    CHECK_EQUAL(check_cases_named("random"), 30);
}

static void the_codes_and_constellations_of_dvb_s2_equal_gnu_radio(void)
{
    CHECK_EQUAL(check_cases_named("s2"), 52);
}

static void a_digest_of_cells_bears_rounding_and_finds_one_wrong_cell(void)
{
    enum { VALUES = 162000 };
    static float values[VALUES];
    struct buffer stream = {(uint8_t *)values, sizeof values, 0};
    struct digest digest = EMPTY_DIGEST;
    float step = 2 / sqrtf(170);

    for (int i = 0; i < VALUES; i++)
        values[i] = step * ((float)(i * 7 % 16) - 7.5F);
    add_floats(&digest, values, VALUES);
    char *stored =
        text_printf("%zu %.3f %.3f %.3f %.3f", sizeof values, signed_sum(&digest, 0),
                    signed_sum(&digest, 1), signed_sum(&digest, 2), signed_sum(&digest, 3));
    for (int i = 0; i < VALUES; i++)
        values[i] = roundf(values[i] * 1e5F) / 1e5F;
    CHECK(matches(stored, &stream, false));
    values[50001] += step;
    CHECK(!matches(stored, &stream, false));
    values[50001] = NAN;
    CHECK(!matches(stored, &stream, false));
    free(stored);
}

int main(void)
{
    const char *root = getenv("T2_ROOT");
    char *path = text_printf("%s/tests/fixtures/gnuradio.txt", root ? root : ".");
    struct source *file = source_open_file(path, &err);

    fixture = file ? source_read_text(file, 1 << 20, &err) : NULL;
    source_close(file);
    free(path);
    if (!fixture)
        return printf("# %s\n", err.text) != 0;
    RUN(every_preset_equals_gnu_radio_at_every_tap);
    RUN(random_modes_equal_gnu_radio_at_every_tap);
    RUN(the_codes_and_constellations_of_dvb_s2_equal_gnu_radio);
    RUN(a_digest_of_cells_bears_rounding_and_finds_one_wrong_cell);
    return check_done();
}

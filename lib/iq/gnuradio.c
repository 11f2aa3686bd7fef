/*
 * A header is two serialised PMT dictionaries: a fixed one, and the stream's tags. An entry is a
 * pair of a symbol and a value, each after a byte for its type. Numbers have the high byte first.
 */
#include "iq/gnuradio.h"

#include <math.h>
#include <stdlib.h>
#include <sys/stat.h>

enum { FIXED_SIZE = 149, MAX_HEADER = 1 << 20 };
enum {
    PMT_TRUE,
    PMT_FALSE,
    PMT_SYMBOL,
    PMT_INT32,
    PMT_DOUBLE,
    PMT_PAIR = 7,
    PMT_DICT = 9,
    PMT_UINT64 = 11,
    PMT_INT64 = 13
};
#define MAX_SEGMENT 0x1p60
#define WHAT "a GNU Radio header"

struct header {
    const uint8_t *bytes;
    size_t size;
};

/* Older versions write a dictionary as a list of pairs. */
static bool starts_dictionary(const uint8_t *start, size_t size)
{
    static const uint8_t entry[] = {PMT_PAIR, PMT_SYMBOL, 0};

    return size > sizeof entry && (*start == PMT_DICT || *start == PMT_PAIR) &&
           memcmp(start + 1, entry, sizeof entry) == 0;
}

/* The first number or truth value under this key, or NaN. */
static double value_of(struct header header, const char *key)
{
    static const struct number_type types[] = {[PMT_INT32] = {NUMBER_SIGNED, 4, true},
                                               [PMT_DOUBLE] = {NUMBER_FLOAT, 8, true},
                                               [PMT_UINT64] = {NUMBER_UNSIGNED, 8, true},
                                               [PMT_INT64] = {NUMBER_SIGNED, 8, true}};
    uint8_t entry[16] = {PMT_PAIR, PMT_SYMBOL, 0, (uint8_t)strlen(key)};
    size_t size = 4 + strlen(key);

    memcpy(entry + 4, key, size - 4);
    const uint8_t *at = memmem(header.bytes, header.size, entry, size),
                  *end = header.bytes + header.size;
    if (!at || (at += size) == end)
        return NAN;
    if (*at == PMT_TRUE || *at == PMT_FALSE)
        return *at == PMT_TRUE;
    bool is_number = *at < COUNT_OF(types) && types[*at].width && types[*at].width < end - at;
    return is_number ? number_get(types[*at], at + 1) : NAN;
}

bool gnuradio_recognise(const uint8_t *start, size_t size)
{
    return starts_dictionary(start, size) &&
           !isnan(value_of((struct header){start, MIN(size, FIXED_SIZE)}, "strt"));
}

/* Integers that are not marked complex are I and Q in turn, as the radios' blocks give them. */
static bool take_type(struct header header, struct iq_format *stated, struct error *err)
{
    static const char *const names[] = {"cs8", "cs16", "cs32", NULL, NULL, "cf32", "cf64"};
    double type = value_of(header, "type");

    if (!(type >= 0 && type < COUNT_OF(names)) || !names[(int)type])
        return fail(err, "GNU Radio's type %g is none of byte, short, int, float and double", type);
    stated->type = sample_type_named(names[(int)type]);
    return !samples_are_floats(stated->type) || value_of(header, "cplx") == 1 ||
           value_of(header, "size") == (double)sample_size(stated->type) ||
           fail(err, "its GNU Radio header says that the samples are real, and not IQ");
}

static bool take_header(struct input *input, struct iq_format *stated, uint64_t *segment,
                        struct error *err)
{
    struct header header = {.size = FIXED_SIZE};
    ssize_t got = input_peek(input, FIXED_SIZE, &header.bytes, err);

    if (got < FIXED_SIZE)
        return got >= 0 && fail(err, "the file ends inside " WHAT);
    double size = value_of(header, "strt"), bytes = value_of(header, "bytes");
    if (!(size >= FIXED_SIZE && size <= MAX_HEADER && bytes >= 0 && bytes <= MAX_SEGMENT))
        return fail(err, WHAT " is damaged, or over the limit of %d bytes", MAX_HEADER);
    if ((got = input_peek(input, (size_t)size, &header.bytes, err)) < 0)
        return false;
    header.size = (size_t)got;
    *segment = (uint64_t)bytes;
    stated->centre = value_of(header, "rx_freq");
    stated->sample_rate = value_of(header, "rx_rate");
    if (stated->sample_rate == 1) /* the block's default */
        stated->sample_rate = 0;
    return (stated->type || take_type(header, stated, err)) &&
           input_skip(input, (uint64_t)size, WHAT, err);
}

/* The first segments may be empty, with settings that the radio's tags then replace. */
static bool take_headers(struct input *input, struct iq_format *format, uint64_t *segment,
                         struct error *err)
{
    struct iq_format stated;
    const uint8_t *next;
    ssize_t got;

    do {
        stated = (struct iq_format){.type = format->type};
        if (!take_header(input, &stated, segment, err))
            return false;
    } while (*segment == 0 && (got = input_peek(input, FIXED_SIZE, &next, err)) > 0 &&
             gnuradio_recognise(next, (size_t)got));
    iq_format_complete(format, &stated);
    format->container = CONTAINER_GNURADIO;
    return true;
}

static ssize_t segment_read(struct iq_file *capture, void *data, size_t size, struct error *err)
{
    uint64_t *left = capture->state;
    ssize_t got = *left ? input_read(&capture->input, data, MIN(size, *left), err) : 0;

    *left -= (uint64_t)MAX(got, 0);
    return got;
}

bool gnuradio_open(struct iq_file *capture, struct error *err)
{
    uint64_t *left = capture->state = NEW(uint64_t, 1);

    if (!take_headers(&capture->input, &capture->format, left, err))
        return false;
    if (*left) /* a flow graph that was killed has not filled in its last length */
        capture->read = segment_read;
    return true;
}

bool gnuradio_read_detached(struct iq_file *capture, const char *path, struct error *err)
{
    char *name = text_printf("%s" GNURADIO_DETACHED, path);
    struct input headers = {0};
    struct stat status;
    const uint8_t *start;
    uint64_t segment;
    bool ok = true;

    if (stat(name, &status) == 0 && S_ISREG(status.st_mode)) {
        headers.source = source_open_file(name, err);
        ssize_t got = headers.source ? input_peek(&headers, FIXED_SIZE, &start, err) : -1;
        ok = got >= 0 && (!gnuradio_recognise(start, (size_t)got) ||
                          take_headers(&headers, &capture->format, &segment, err));
    }
    input_close(&headers);
    free(name);
    return ok;
}

#include "iq/wav.h"

#include <ctype.h>
#include <math.h>
#include <stdlib.h>

#include "base/log.h"

enum { TAG_PCM = 1, TAG_FLOAT = 3, TAG_EXTENSIBLE = 0xFFFE };
enum { RIFF_HEADER = 12, CHUNK_HEADER = 8, PLAIN_FMT = 16, EXTENSIBLE_FMT = 40 };

/* ds64 needs 28 bytes. With 40, its chunk is whole samples to a player that takes it for data. */
enum { DS64_BODY = 40 };
enum { MOST_CHUNK_READ = 4096, MAX_HEADERS = 1 << 26 };
#define WRAP ((uint64_t)1 << 32) /* of a 32-bit length */

struct wav {
    struct iq_format stated;
    int64_t start;      /* of the file in the input */
    uint64_t long_size; /* from ds64 */
    uint64_t left;      /* bytes to the place where the data may end */
};

bool wav_recognise(const uint8_t *start, size_t size)
{
    return size >= RIFF_HEADER && memcmp(start + 8, "WAVE", 4) == 0 &&
           (memcmp(start, "RIFF", 4) == 0 || memcmp(start, "RF64", 4) == 0 ||
            memcmp(start, "BW64", 4) == 0);
}

const struct sample_type *wav_sample_type(const struct sample_type *type)
{
    if (type->number.width == 1)
        return &sample_types[SAMPLES_WAV_U8];
    return type->number.kind == NUMBER_UNSIGNED
               ? NULL
               : sample_type_of(type->number.kind, type->number.width);
}

/* ---- Reading ---- */

static bool take_fmt(struct wav *wav, const uint8_t *body, size_t size, struct error *err)
{
    int tag = (int)little_endian(body, 2), channels = (int)little_endian(body + 2, 2);
    int bits = (int)little_endian(body + 14, 2), width = CEIL_DIV(bits, 8);

    wav->stated.sample_rate = (double)little_endian(body + 4, 4);
    if (tag == TAG_EXTENSIBLE && size >= EXTENSIBLE_FMT)
        tag = (int)little_endian(body + 24, 2);
    if (tag == 0 && channels == 0 && bits == 0) {
        log_note("the WAV header was never filled in; taking cs16");
        wav->stated.type = &sample_types[SAMPLES_CS16];
        return true;
    }
    if (channels != 2)
        return fail(err, "IQ has 2 channels, and this WAV file has %d", channels);
    if (tag == TAG_PCM && width == 1)
        wav->stated.type = &sample_types[SAMPLES_WAV_U8];
    else if (tag == TAG_PCM || tag == TAG_FLOAT)
        wav->stated.type = sample_type_of(tag == TAG_PCM ? NUMBER_SIGNED : NUMBER_FLOAT, width);
    return wav->stated.type ||
           fail(err, "WAV format %d with %d bits is neither plain integers nor floats", tag, bits);
}

/* Binary or XML. `body` ends with a NUL. */
static double centre_of_auxi(const uint8_t *body, size_t size)
{
    static const char key[] = "RadioCenterFreq=";
    const char *found = strstr((const char *)body, key);

    if (body[0] == '<')
        return found && found[strlen(key)] ? (double)strtoll(found + sizeof key, NULL, 10) : 0;
    return size >= 36 ? (double)little_endian(body + 32, 4) : 0;
}

static bool take_chunk(struct iq_file *capture, const char *id, uint64_t size, struct error *err)
{
    struct wav *wav = capture->state;
    uint8_t body[MOST_CHUNK_READ + 1] = {0};
    size_t part = MIN(size, MOST_CHUNK_READ);
    const uint8_t *pad;

    if ((uint64_t)(capture->input.offset - wav->start) + size > MAX_HEADERS)
        return fail(err, "the WAV chunks before the data are over the limit of %d bytes",
                    MAX_HEADERS);
    if (!input_take(&capture->input, body, part, "the WAV header", err) ||
        !input_skip(&capture->input, size - part, "the WAV header", err))
        return false;
    /* Not every writer pads a chunk of odd size. */
    if (size % 2 && input_peek(&capture->input, 1, &pad, err) == 1 && !isalpha(*pad))
        input_skip(&capture->input, 1, "the WAV header", err);

    if (memcmp(id, "ds64", 4) == 0)
        wav->long_size = little_endian(body + 8, 8);
    if (memcmp(id, "auxi", 4) == 0)
        wav->stated.centre = centre_of_auxi(body, part);
    return memcmp(id, "fmt ", 4) != 0 || take_fmt(wav, body, part, err) || capture->format.type;
}

static bool is_chunk_header(const uint8_t *bytes)
{
    for (int i = 0; i < 4; i++)
        if (bytes[i] >= 0x80 || !(isalnum(bytes[i]) || bytes[i] == '_' || (i && bytes[i] == ' ')))
            return false;
    return little_endian(bytes + 4, 4) < MAX_HEADERS;
}

/*
 * Whether chunks or another file follow. It skips the chunks; the samples have all been read, so
 * one that is cut short is no failure.
 */
static bool ends_here(struct input *input)
{
    struct error harmless;
    const uint8_t *next;
    bool ends = false;

    for (ssize_t got; (got = input_peek(input, RIFF_HEADER + 1, &next, &harmless)) >= CHUNK_HEADER;
         ends = true) {
        size_t pad = next[0] == 0 && got > CHUNK_HEADER && (ends || input->offset % 2);
        bool is_file = wav_recognise(next + pad, (size_t)got - pad);
        if (!is_file && !is_chunk_header(next + pad))
            break;
        input_skip(input, pad + (is_file ? 0 : CHUNK_HEADER + little_endian(next + pad + 4, 4)),
                   "a chunk", &harmless);
        if (is_file)
            return true;
    }
    return ends;
}

/*
 * The stated length may be 0, too long, or have wrapped at 4 GiB. So the data only ends there, or a
 * multiple of 4 GiB later, if a chunk follows; and it ends wherever another file starts.
 */
static ssize_t wav_read(struct iq_file *capture, void *data, size_t size, struct error *err)
{
    static const struct signature header = {RIFF_HEADER, wav_recognise, 8, {'W', 'A', 'V'}};
    struct wav *wav = capture->state;

    if (wav->left == 0) {
        if (ends_here(&capture->input))
            return 0;
        wav->left = WRAP;
    }
    ssize_t got = input_read_before(&capture->input, &header, data, MIN(size, wav->left), err);
    wav->left -= (uint64_t)MAX(got, 0);
    return got;
}

bool wav_open(struct iq_file *capture, struct error *err)
{
    struct wav *wav = capture->state = NEW(struct wav, 1);
    uint8_t header[CHUNK_HEADER];

    wav->start = capture->input.offset;
    if (!input_skip(&capture->input, RIFF_HEADER, "the WAV header", err))
        return false;
    for (;;) {
        if (!input_take(&capture->input, header, sizeof header, "the WAV header", err))
            return false;
        wav->left = little_endian(header + 4, 4);
        if (memcmp(header, "data", 4) == 0)
            break;
        if (!take_chunk(capture, (const char *)header, wav->left, err))
            return false;
    }
    *err = (struct error){0}; /* of a bad fmt chunk that the user has overridden */
    if (wav->left == UINT32_MAX)
        wav->left = wav->long_size ? wav->long_size : UINT64_MAX;
    iq_format_complete(&capture->format, &wav->stated);
    capture->read = wav_read;
    return capture->format.type || fail(err, "the WAV file has no fmt chunk; give --format");
}

/* ---- Writing ---- */

static void put(struct sink *out, uint64_t value, size_t size)
{
    sink_write(out, &value, size);
}

static void put_chunk(struct sink *out, const char *id, uint64_t size)
{
    sink_write(out, id, 4);
    put(out, MIN(size, UINT32_MAX), 4);
}

static void put_fmt(struct sink *out, const struct iq_format *format)
{
    uint64_t rate = (uint64_t)llround(format->sample_rate), block = sample_size(format->type);

    put_chunk(out, "fmt ", PLAIN_FMT);
    put(out, samples_are_floats(format->type) ? TAG_FLOAT : TAG_PCM, 2);
    put(out, 2, 2);
    put(out, rate, 4);
    put(out, MIN(rate * block, UINT32_MAX), 4);
    put(out, block, 2);
    put(out, 8 * (uint64_t)format->type->number.width, 2);
}

/* SDRangel and SDR++ look for fmt at byte 12, so the room for RF64's ds64 is kept behind it. */
void wav_make_header(const void *context, int64_t size, struct sink *out)
{
    const struct iq_format *format = context;
    uint64_t data = size < 0 ? UINT32_MAX : (uint64_t)size;
    uint64_t whole = data + 4 + 3 * CHUNK_HEADER + DS64_BODY + PLAIN_FMT;
    uint64_t ds64[DS64_BODY / 8] = {whole, data, data / sample_size(format->type)};
    bool is_long = size >= 0 && whole >= UINT32_MAX;

    put_chunk(out, is_long ? "RF64" : "RIFF", whole);
    sink_write(out, "WAVE", 4);
    if (is_long) {
        put_chunk(out, "ds64", DS64_BODY);
        sink_write(out, ds64, DS64_BODY);
        put_fmt(out, format);
    } else {
        put_fmt(out, format);
        put_chunk(out, "JUNK", DS64_BODY);
        memset(sink_append(out, DS64_BODY), 0, DS64_BODY);
    }
    put_chunk(out, "data", is_long ? UINT32_MAX : data);
}

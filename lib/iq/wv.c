#include "iq/wv.h"

#include <ctype.h>
#include <stdlib.h>

#include "base/log.h"
#include "base/text.h"

enum { MAX_TEXT = 255, MAX_HEADERS = 1 << 26 };
#define MAX_LENGTH ((uint64_t)1 << 60)
#define WHAT "a .wv tag"

struct tag {
    char name[MAX_TEXT + 1], text[MAX_TEXT + 1]; /* cut to that size */
    bool binary;
    uint64_t size; /* of a binary one */
};

bool wv_recognise(const uint8_t *start, size_t size)
{
    return size >= 6 && memcmp(start, "{TYPE:", 6) == 0;
}

/* Takes the bytes up to and with `end`, and keeps the first few. */
static bool take_until(struct input *input, char end, char text[MAX_TEXT + 1], struct error *err)
{
    char c;

    memset(text, 0, MAX_TEXT + 1);
    for (size_t size = 0; size < MAX_HEADERS; size++) {
        if (!input_take(input, &c, 1, WHAT, err))
            return false;
        if (c == end)
            return true;
        if (size < MAX_TEXT)
            text[size] = c;
    }
    return fail(err, WHAT " is over the limit of %d bytes", MAX_HEADERS);
}

/* Of a binary tag, this leaves the contents and the closing brace to be read. */
static bool take_tag(struct input *input, struct tag *tag, struct error *err)
{
    if (!take_until(input, '{', tag->text, err) || !take_until(input, ':', tag->name, err))
        return false;
    char *dash = strrchr(tag->name, '-');
    tag->binary = dash && isdigit((unsigned char)dash[1]);
    if (tag->binary) {
        *dash = '\0';
        uint64_t length = strtoull(dash + 1, NULL, 10);
        tag->size = CLAMP(length, 1, MAX_LENGTH) - 1;
    }
    return take_until(input, tag->binary ? '#' : '}', tag->text, err);
}

/* Skips closing braces and white space, and returns whether a tag of the same file follows. */
static bool tag_follows(struct input *input, struct error *err)
{
    const uint8_t *next;
    ssize_t got;

    while ((got = input_peek(input, MAX_SIGNATURE, &next, err)) > 0 &&
           (*next == '}' || isspace(*next)))
        input_skip(input, 1, WHAT, err);
    return got > 0 && *next == '{' && !wv_recognise(next, (size_t)got);
}

static ssize_t wv_read(struct iq_file *capture, void *data, size_t size, struct error *err)
{
    struct input *input = &capture->input;
    uint64_t *left = capture->state;
    ssize_t got = *left ? input_read(input, data, MIN(size, *left), err) : 0;
    struct error harmless; /* the samples have all been read */
    struct tag tag;

    *left -= (uint64_t)MAX(got, 0);
    if (got != 0)
        return got;
    if (*left)
        log_note("%s: the file ends inside its WAVEFORM tag", input->source->name);
    while (tag_follows(input, &harmless) && take_tag(input, &tag, &harmless))
        if (tag.binary)
            input_skip(input, tag.size, WHAT, &harmless);
    return 0;
}

bool wv_open(struct iq_file *capture, struct error *err)
{
    struct iq_format stated = {.type = &sample_types[SAMPLES_CS16]};
    struct input *input = &capture->input;
    int64_t start = input->offset;
    struct tag tag;

    for (;;) {
        if (!take_tag(input, &tag, err))
            return false;
        if (tag.binary && text_same(tag.name, "WAVEFORM"))
            break;
        if (text_same(tag.name, "WWAVEFORM"))
            return fail(err, "this .wv waveform is encrypted, and only a generator can play it");
        if (text_same(tag.name, "TYPE") && !strstr(tag.text, "SMU-"))
            return fail(err, "of the .wv types, SMU-WV and SMU-MWV are read, and not '%.20s'",
                        text_trim(tag.text));
        if (text_same(tag.name, "CLOCK"))
            stated.sample_rate = strtod(tag.text, NULL);
        if ((uint64_t)(input->offset - start) + (tag.binary ? tag.size : 0) > MAX_HEADERS)
            return fail(err, "the .wv tags before the samples are over the limit of %d bytes",
                        MAX_HEADERS);
        if (tag.binary && !input_skip(input, tag.size, WHAT, err))
            return false;
    }
    iq_format_complete(&capture->format, &stated);
    *(uint64_t *)(capture->state = NEW(uint64_t, 1)) = tag.size;
    capture->read = wv_read;
    return true;
}

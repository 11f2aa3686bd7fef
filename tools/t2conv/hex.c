#include "t2conv/hex.h"

#include <ctype.h>
#include <inttypes.h>
#include <stdlib.h>

#include "t2conv/lines.h"

static int component_bits(const struct number_format *format)
{
    return format->kind == ELEMENT_BIT ? 1
           : format->width             ? format->width
                                       : 8 * format->number.width;
}

static int word_bits(const struct converter *converter, const struct number_format *format)
{
    if (format->kind == ELEMENT_BIT)
        return converter->conversion->width ? converter->conversion->width : 8;
    return format->components * component_bits(format);
}

/* ---- Writing ---- */

/* A word whose size is no multiple of 4 has a short first digit. */
static void put_bits(struct converter *converter, uint32_t pattern, int count, int word)
{
    while (count) {
        int for_digit = (word - converter->column - 1) % 4 + 1, n = MIN(count, for_digit);
        count -= n;
        converter->column += n;
        converter->gathered = converter->gathered << n | (pattern >> count & ((1U << n) - 1));
        if (n == for_digit) {
            *(char *)sink_append(converter->out, 1) = "0123456789abcdef"[converter->gathered];
            converter->gathered = 0;
        }
    }
    if (converter->column == word) {
        *(char *)sink_append(converter->out, 1) = '\n';
        converter->column = 0;
    }
}

void write_hex(struct converter *converter, const double *element)
{
    const struct number_format *to = &converter->to;
    int word = word_bits(converter, to);

    for (int k = 0; element && k < to->components; k++) {
        uint32_t pattern = 0;
        number_put(to->number, element[k], &pattern);
        put_bits(converter, pattern, component_bits(to), word);
    }
    while (!element && converter->column)
        put_bits(converter, 0, 1, word);
}

/* ---- Reading ---- */

struct hex_reader {
    struct converter *converter;
    bool in_comment;
    int64_t words;
};

static int digit_value(char digit)
{
    return isdigit((unsigned char)digit) ? digit - '0' : tolower((unsigned char)digit) - 'a' + 10;
}

/* Bit `place` of a number, from 0 for the least significant. */
static unsigned bit_of(const char *digits, size_t count, size_t place)
{
    return place / 4 < count ? digit_value(digits[count - 1 - place / 4]) >> place % 4 & 1 : 0;
}

static bool take_digits(struct converter *converter, const char *digits, size_t count)
{
    const struct number_format *from = &converter->from;
    size_t bits = (size_t)component_bits(from), word = (size_t)word_bits(converter, from);

    /* Where no width is given, a longer word is a run of bytes. */
    if (word == 8 && !converter->conversion->width && count % 2 == 0)
        word = 4 * count;
    for (size_t place = word; place < 4 * count; place++)
        if (bit_of(digits, count, place))
            return fail(converter->err, "%.40s does not fit a word of %zu bits; see --width",
                        digits, word);
    while (word) {
        uint32_t pattern = 0;
        for (size_t i = 0; i < bits; i++)
            pattern = pattern << 1 | bit_of(digits, count, --word);
        if (from->width && pattern >> (bits - 1))
            pattern |= UINT32_MAX << (bits - 1);
        if (!converter_put(converter, number_get(from->number, &pattern)))
            return false;
    }
    return true;
}

/* Drops 0x, 16'h and underscores. */
static char *plain_digits(char *word)
{
    char *mark = word + strspn(word, "0123456789"), *out;

    if (*mark == '\'')
        word = mark + 1 + (tolower((unsigned char)mark[1]) == 'h');
    else if (word[0] == '0' && tolower((unsigned char)word[1]) == 'x')
        word += 2;
    for (mark = out = word; *mark; mark++)
        if (*mark != '_')
            *out++ = *mark;
    *out = '\0';
    return word;
}

static bool take_word(struct hex_reader *reader, char *word)
{
    bool is_address = *word == '@';
    const char *digits = plain_digits(word + is_address);
    size_t count = strspn(digits, "0123456789abcdefABCDEF");

    if (count == 0 || digits[count])
        return fail(reader->converter->err, "'%.40s' is not a hexadecimal number", word);
    if (is_address)
        return strtoll(digits, NULL, 16) == reader->words ||
               fail(reader->converter->err,
                    "a stream has no gaps, so the address here must be @%" PRIx64,
                    (uint64_t)reader->words);
    reader->words++;
    return take_digits(reader->converter, digits, count);
}

static void blank_comments(struct hex_reader *reader, char *text)
{
    for (; *text; text++) {
        if (!reader->in_comment && (*text == '#' || (text[0] == '/' && text[1] == '/'))) {
            *text = '\0';
            return;
        }
        if (strncmp(text, reader->in_comment ? "*/" : "/*", 2) == 0) {
            reader->in_comment = !reader->in_comment;
            *text++ = ' ';
            *text = ' ';
        } else if (reader->in_comment) {
            *text = ' ';
        }
    }
}

static bool take_line(void *context, char *line)
{
    static const char separators[] = " \t\f\v,;\"=";
    char *rest;

    blank_comments(context, line);
    for (char *word = strtok_r(line, separators, &rest); word;
         word = strtok_r(NULL, separators, &rest))
        if (!take_word(context, word))
            return false;
    return true;
}

bool read_hex(struct converter *converter, struct source *in)
{
    struct hex_reader reader = {.converter = converter};

    return read_lines(converter, in, take_line, &reader) &&
           (!reader.in_comment || fail(converter->err, "a /* comment is never closed"));
}

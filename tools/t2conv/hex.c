#include "t2conv/hex.h"

#include <ctype.h>
#include <inttypes.h>
#include <stdlib.h>

#include "base/log.h"
#include "mode/geometry.h"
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

/* Elements in a record, which starts a new word; INT64_MAX where the stream is all one. */
static int64_t record_size(const struct converter *converter, const struct number_format *format)
{
    const struct conversion *c = converter->conversion;

    if (!c->last && (!c->record || c->from.form == FORM_VV || c->to.form == FORM_VV))
        return INT64_MAX;
    if (format->kind == ELEMENT_PACKET)
        return c->record ? c->record : TS_PACKET;
    if (c->record)
        return MAX(8 * c->record / element_types[format->kind].bits, 1);
    return format->components == 1 ? c->vv.plp->fec : plp_cells(c->vv.plp);
}

static int word_elements(const struct converter *converter, const struct number_format *format)
{
    return format->kind == ELEMENT_BIT ? word_bits(converter, format) : 1;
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
    bool has_flag = converter->conversion->last;
    int word = word_bits(converter, to) + has_flag;
    int64_t record = record_size(converter, to), left = record - converter->written % record;

    if (element && has_flag && converter->column == 0)
        put_bits(converter, left <= word_elements(converter, to), 1, word);
    for (int k = 0; element && k < to->components; k++) {
        uint32_t pattern = 0;
        number_put(to->number, element[k], &pattern);
        put_bits(converter, pattern, component_bits(to), word);
    }
    while ((!element || left == 1) && converter->column)
        put_bits(converter, 0, 1, word);
    if (!element && left != record && record != INT64_MAX)
        log_note("the last record has only %" PRId64 " of its %" PRId64 " elements", record - left,
                 record);
}

/* ---- Reading ---- */

struct hex_reader {
    struct converter *converter;
    bool in_comment;
    bool is_dump; /* of bytes, run together */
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

/*
 * $readmemh drops the bits above the word. Unless they are zeros or the sign, that loses something.
 */
static bool fits_word(const char *digits, size_t count, size_t word, bool may_be_signed)
{
    size_t ones = 0;

    for (size_t place = word; place < 4 * count; place++)
        ones += bit_of(digits, count, place);
    return ones == 0 ||
           (may_be_signed && ones == 4 * count - word && bit_of(digits, count, word - 1));
}

/* The width of an LLR is known. For bits and bytes with no --width, a longer word is several. */
static bool is_run_of_bytes(struct hex_reader *reader, size_t count)
{
    enum { LONGEST_REGISTER = 16 }; /* digits */
    const struct conversion *c = reader->converter->conversion;

    reader->is_dump |= count > LONGEST_REGISTER || c->from.kind != ELEMENT_LLR;
    return reader->is_dump && !c->width && !c->last && count % 2 == 0 &&
           reader->converter->from.components == 1;
}

static bool take_digits(struct hex_reader *reader, const char *digits, size_t count)
{
    struct converter *converter = reader->converter;
    const struct number_format *from = &converter->from;
    bool has_flag = converter->conversion->last, is_run = is_run_of_bytes(reader, count);
    size_t bits = (size_t)component_bits(from),
           word = is_run ? 4 * count : (size_t)word_bits(converter, from);
    int64_t record = record_size(converter, from), left = record - converter->written % record;

    if (!fits_word(digits, count, word + has_flag, from->kind == ELEMENT_LLR && !has_flag))
        return fail(converter->err, "%.40s does not fit a word of %zu bits; see --width", digits,
                    word + has_flag);
    if (has_flag && bit_of(digits, count, word) != (left <= word_elements(converter, from)))
        return fail(converter->err,
                    "%.40s has the wrong last flag for element %" PRId64 " of a record of %" PRId64,
                    digits, record - left, record);

    size_t padding =
        from->kind == ELEMENT_BIT && !is_run && left < (int64_t)word ? word - (size_t)left : 0;
    while (word > padding) {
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

    if (*mark == '\'' && tolower((unsigned char)mark[1]) == 'h')
        word = mark + 2;
    else if (*word == '\'') /* with which a spreadsheet marks text */
        word++;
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
    return take_digits(reader, digits, count);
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

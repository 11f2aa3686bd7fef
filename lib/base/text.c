#include "base/text.h"

#include <ctype.h>
#include <errno.h>
#include <inttypes.h>
#include <math.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <strings.h>

enum { LONGEST_WORD = 48 };

/* ---- Encodings ---- */

/* With no byte-order mark, the zeros around the first character tell: it is ASCII in our files. */
static struct encoding detect_encoding(const uint8_t *b, size_t size)
{
    if (size >= 4 && !b[2] && !b[3] && b[0] && (!b[1] || (b[0] == 0xFF && b[1] == 0xFE)))
        return (struct encoding){4, false};
    if (size >= 4 && !b[0] && !b[1] && b[3])
        return (struct encoding){4, true};
    if (size >= 2 && ((b[0] == 0xFF && b[1] == 0xFE) || (b[0] && !b[1])))
        return (struct encoding){2, false};
    if (size >= 2 && ((b[0] == 0xFE && b[1] == 0xFF) || (!b[0] && b[1])))
        return (struct encoding){2, true};
    return (struct encoding){1, false};
}

/* Moves *at past one character. A byte that is no UTF-8 is read as Latin-1. */
static uint32_t next_character(const uint8_t *b, size_t size, size_t *at, struct encoding encoding)
{
    uint32_t c = 0;

    for (int i = 0; i < encoding.width; i++)
        c |= (uint32_t)b[(*at)++] << 8 * (encoding.big_endian ? encoding.width - 1 - i : i);
    if (encoding.width > 1 || c < 0xC2 || c > 0xF4)
        return c;

    size_t more = c >= 0xF0 ? 3 : c >= 0xE0 ? 2 : 1;
    uint32_t wide = c & 0x3FU >> more;
    for (size_t i = 0; i < more; i++) {
        if (*at + i >= size || (b[*at + i] & 0xC0) != 0x80)
            return c;
        wide = wide << 6 | (b[*at + i] & 0x3F);
    }
    *at += more;
    return wide;
}

/* What word processors put in place of a space or a hyphen; 0 for what they add unseen. */
static uint32_t plain_character(uint32_t c)
{
    if (c == 0xFEFF || c == 0x200B || c == 0x1A)
        return 0;
    if (c == 0xA0 || c == 0x202F || c == 0x3000 || (c >= 0x2000 && c <= 0x200A))
        return ' ';
    if (c == 0x2212 || (c >= 0x2010 && c <= 0x2013))
        return '-';
    return c > 0xFFFF || (c >= 0xD800 && c < 0xE000) ? 0xFFFD : c;
}

static char *put_utf8(char *out, uint32_t c)
{
    if (c >= 0x800) {
        *out++ = (char)(0xE0 | c >> 12);
        *out++ = (char)(0x80 | (c >> 6 & 0x3F));
    } else if (c >= 0x80) {
        *out++ = (char)(0xC0 | c >> 6);
    }
    *out++ = (char)(c < 0x80 ? c : 0x80 | (c & 0x3F));
    return out;
}

ssize_t text_decode_part(struct text_decoder *decoder, const uint8_t *bytes, size_t size, bool last,
                         struct buffer *text, struct error *err)
{
    enum { LONGEST_CHARACTER = 4 };
    size_t at = 0;

    if (decoder->offset == 0)
        decoder->encoding = detect_encoding(bytes, size);
    size_t needed = last ? (size_t)decoder->encoding.width : LONGEST_CHARACTER;
    char *out = buffer_reserve(text, 2 * size + 1);
    while (at + needed <= size) {
        uint32_t c = next_character(bytes, size, &at, decoder->encoding);
        if (c < ' ' && !isspace((int)c) && c != 0x1A) {
            error_set(err, STATUS_INPUT, "not a text file: it has binary data at byte %zu",
                      decoder->offset + at - 1);
            return -1;
        }
        if (plain_character(c) && !(c == '\n' && decoder->previous == '\r'))
            out = put_utf8(out, c == '\r' ? '\n' : plain_character(c));
        text->size = (size_t)(out - (char *)text->data);
        decoder->previous = c;
    }
    decoder->offset += at;
    return (ssize_t)at;
}

char *text_decode(const uint8_t *bytes, size_t size, struct error *err)
{
    struct buffer text = {0};

    if (text_decode_part(&(struct text_decoder){0}, bytes, size, true, &text, err) < 0)
        buffer_free(&text);
    else
        buffer_append(&text, "", 1);
    return (char *)text.data;
}

/* ---- Words ---- */

char *text_trim(char *text)
{
    while (isspace((unsigned char)*text))
        text++;
    for (size_t n = strlen(text); n && isspace((unsigned char)text[n - 1]); n--)
        text[n - 1] = '\0';
    return text;
}

/* The word without what text_same() ignores. Between digits or before one, a hyphen counts. */
static size_t squeeze(const char *text, char word[LONGEST_WORD + 1])
{
    size_t n = 0;

    for (; *text && n < LONGEST_WORD; text++) {
        bool numeric = isdigit((unsigned char)text[1]) &&
                       (n ? isdigit((unsigned char)word[n - 1]) : *text == '-');
        if (!strchr(" \t-_", *text) || numeric)
            word[n++] = (char)tolower((unsigned char)*text);
    }
    word[n] = '\0';
    return n;
}

bool text_same(const char *a, const char *b)
{
    char x[LONGEST_WORD + 1], y[LONGEST_WORD + 1];

    squeeze(a, x);
    squeeze(b, y);
    return strcmp(x, y) == 0;
}

int text_find(const char *text, const char *const *names)
{
    for (int i = 0; names[i]; i++)
        if (text_same(text, names[i]))
            return i;
    return -1;
}

/* Insertions, deletions, changes and swaps of neighbours that turn a into b. */
static int edit_distance(const char *a, size_t m, const char *b, size_t n)
{
    int d[LONGEST_WORD + 1][LONGEST_WORD + 1];

    for (size_t i = 0; i <= m; i++)
        for (size_t j = 0; j <= n; j++) {
            if (i == 0 || j == 0) {
                d[i][j] = (int)(i + j);
                continue;
            }
            d[i][j] = MIN(d[i - 1][j], d[i][j - 1]) + 1;
            d[i][j] = MIN(d[i][j], d[i - 1][j - 1] + (a[i - 1] != b[j - 1]));
            if (i > 1 && j > 1 && a[i - 1] == b[j - 2] && a[i - 2] == b[j - 1])
                d[i][j] = MIN(d[i][j], d[i - 2][j - 2] + 1);
        }
    return d[m][n];
}

int text_nearest(const char *text, const char *const *names)
{
    char word[LONGEST_WORD + 1], name[LONGEST_WORD + 1];
    size_t length = squeeze(text, word);
    int best = -1, least = 0;

    for (int i = 0; names[i]; i++) {
        size_t name_length = squeeze(names[i], name);
        int distance = edit_distance(word, length, name, name_length);
        bool within = MIN(length, name_length) >= 3 && (strstr(word, name) || strstr(name, word));
        if ((within || distance <= (int)(length + 1) / 3) && (best < 0 || distance < least)) {
            best = i;
            least = distance;
        }
    }
    return best;
}

bool parse_choice(const char *text, const char *const *names, int *index, struct error *err)
{
    int found = text_find(text, names);

    if (found >= 0) {
        *index = found;
        return true;
    }
    error_set(err, STATUS_USAGE, "'%s' is not one of %s", text, names[0]);
    for (int i = 1; names[i]; i++)
        error_set(err, STATUS_USAGE, "%s, %s", err->text, names[i]);
    return false;
}

/* ---- Numbers ---- */

static const char *skip_spaces(const char *text)
{
    return text + strspn(text, " \t");
}

/* A number with an optional prefix and unit. Returns what follows it, or NULL. */
static const char *scan_quantity(const char *text, double *value)
{
    static const struct {
        const char *name;
        double factor;
    } prefixes[] = {{"k", 1e3}, {"M", 1e6}, {"G", 1e9}, {"%", 0.01}};
    static const char *const units[] = {"hz", "sps", "s/s", "bit/s", "bps", "dbc", "db"};
    char *end;

    *value = strtod(text, &end);
    if (end == text)
        return NULL;
    text = skip_spaces(end);
    for (int i = 0; i < COUNT_OF(prefixes); i++)
        if (strncasecmp(text, prefixes[i].name, 1) == 0) {
            *value *= prefixes[i].factor;
            text++;
            break;
        }
    for (int i = 0; i < COUNT_OF(units); i++)
        if (strncasecmp(text, units[i], strlen(units[i])) == 0)
            return skip_spaces(text + strlen(units[i]));
    return skip_spaces(text);
}

/* In "64/7M" the prefix belongs to the quotient. */
static bool scan_real(const char *text, double *value)
{
    const char *rest = scan_quantity(text, value);

    if (rest && *rest == '/') {
        double scaled, divisor = strtod(rest + 1, NULL);
        rest = scan_quantity(rest + 1, &scaled);
        *value *= scaled / divisor;
        *value /= divisor;
    }
    return rest && !*rest && isfinite(*value);
}

bool parse_real(const char *text, double least, double most, double *value, struct error *err)
{
    double number;

    if (!scan_real(text, &number))
        return refuse(err, "'%s' is not a number%s", text,
                      strchr(text, ',') ? "; write a decimal point, and no commas" : "");
    if (number < least || number > most)
        return refuse(err, "%s is not within %.10g to %.10g", text, least, most);
    *value = number;
    return true;
}

bool parse_integer(const char *text, int64_t least, int64_t most, int64_t *value, struct error *err)
{
    char *end;
    double real;

    errno = 0;
    int64_t number = strtoll(text, &end, strpbrk(text, "xX") ? 16 : 10);
    bool too_large = errno == ERANGE;
    if (end == text || *skip_spaces(end)) {
        /* 474M and 1e6 are whole numbers. 2.000 may be meant as two thousand, so it is not. */
        bool scaled = strpbrk(text, "ekmgEKMG") && scan_real(text, &real);
        if (!scaled || fabs(real - round(real)) > 1e-6)
            return refuse(err, "'%s' is not a whole number", text);
        too_large = fabs(real) > 0x1p62;
        number = too_large ? (real < 0 ? INT64_MIN : INT64_MAX) : llround(real);
    }
    if (too_large || number < least || number > most)
        return refuse(err, "%s is not within %" PRId64 " to %" PRId64 "; the nearest is %" PRId64,
                      text, least, most, CLAMP(number, least, most));
    *value = number;
    return true;
}

int parse_reals(const char *text, double *values, int most_values, struct error *err)
{
    static const char separators[] = ",:; \t";
    char *copy = text_printf("%s", text), *rest;
    int count = 0;

    for (char *word = strtok_r(copy, separators, &rest); word && count >= 0;
         word = strtok_r(NULL, separators, &rest)) {
        if (count == most_values) {
            error_set(err, STATUS_USAGE, "'%s' has more than %d values", text, most_values);
            count = -1;
        } else if (!parse_real(word, -HUGE_VAL, HUGE_VAL, &values[count++], err)) {
            count = -1;
        }
    }
    free(copy);
    return count;
}

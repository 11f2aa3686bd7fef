#include "vv/parser.h"

#include <ctype.h>
#include <math.h>
#include <stdlib.h>
#include <strings.h>

#include "base/text.h"

static const char blanks[] = " \t";

/* Moves past the word and the blanks after it, if it is there. */
static bool take_word(char **text, const char *word)
{
    size_t length = strlen(word);

    if (strncasecmp(*text, word, length) != 0 || isalpha((unsigned char)(*text)[length]))
        return false;
    *text += length + strspn(*text + length, blanks);
    return true;
}

static bool take_number(char **text, const char *of_what, int *number, struct error *err)
{
    char *end;
    long value = strtol(*text, &end, 10);

    if (value < 1 || value > VV_MAX_NUMBER)
        return fail(err, "%s needs a number from 1 to %d", of_what, VV_MAX_NUMBER);
    *number = (int)value;
    *text = end + strspn(end, blanks);
    return true;
}

bool vv_parse_line(char *text, struct vv_line *line, struct error *err)
{
    text[strcspn(text, "%")] = '\0';
    text = text_trim(text);
    *line = (struct vv_line){*text && *text != '#' ? VV_DATA : VV_COMMENT, .data = text};
    if (*text != '#')
        return true;

    text += 1 + strspn(text + 1, blanks);
    if (take_word(&text, "frame")) {
        line->kind = VV_FRAME;
        return take_number(&text, "a frame", &line->number, err);
    }
    if (!take_word(&text, "block"))
        return true;
    line->kind = VV_BLOCK;
    return take_number(&text, "a block", &line->number, err) &&
           (!take_word(&text, "of") || take_number(&text, "'of'", &line->count, err));
}

static bool parse_complex(const char *data, struct buffer *elements, struct error *err)
{
    char *middle, *end;
    cf32 value;

    value.re = strtof(data, &middle);
    value.im = strtof(middle, &end);

    if (middle == data || !isblank((unsigned char)*middle) || end == middle || *end ||
        !isfinite(value.re) || !isfinite(value.im))
        return fail(err, "'%.40s' is not two finite numbers", data);
    buffer_append(elements, &value, sizeof value);
    return true;
}

static int hex_value(char digit)
{
    if (!isxdigit((unsigned char)digit))
        return -1;
    return digit <= '9' ? digit - '0' : tolower((unsigned char)digit) - 'a' + 10;
}

bool vv_parse_data(const char *data, enum point_type type, struct buffer *elements,
                   struct error *err)
{
    if (type == POINT_COMPLEX)
        return parse_complex(data, elements, err);

    uint8_t *out = buffer_reserve(elements, strlen(data));
    for (const char *at = data; *at; at += strspn(at, blanks)) {
        int value = hex_value(*at++), low = type == POINT_BYTES ? hex_value(*at++) : 0;
        if (type == POINT_BITS ? value != 0 && value != 1 : value < 0 || low < 0)
            return fail(err, "'%.70s' is not %s", data,
                        type == POINT_BITS ? "bits" : "bytes of two hex digits each");
        *out++ = (uint8_t)(type == POINT_BITS ? value : value << 4 | low);
        elements->size++;
    }
    return true;
}

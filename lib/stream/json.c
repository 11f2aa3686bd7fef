#include "stream/json.h"

#include <inttypes.h>
#include <math.h>

/* Bytes of the well-formed UTF-8 character at s, or 0. */
static int utf8_length(const unsigned char *s)
{
    if (s[0] < 0x80)
        return 1;
    if (s[0] < 0xC2 || s[0] > 0xF4)
        return 0;
    int length = s[0] >= 0xF0 ? 4 : s[0] >= 0xE0 ? 3 : 2;
    int least = s[0] == 0xE0 ? 0xA0 : s[0] == 0xF0 ? 0x90 : 0x80;
    int most = s[0] == 0xED ? 0x9F : s[0] == 0xF4 ? 0x8F : 0xBF;
    if (s[1] < least || s[1] > most)
        return 0;
    for (int i = 2; i < length; i++)
        if ((s[i] & 0xC0) != 0x80)
            return 0;
    return length;
}

static void put_string(struct sink *sink, const char *text)
{
    sink_write(sink, "\"", 1);
    for (const unsigned char *s = (const unsigned char *)text; *s;) {
        int length = utf8_length(s);
        if (*s == '"' || *s == '\\')
            sink_printf(sink, "\\%c", *s);
        else if (*s < ' ' || length == 0)
            sink_printf(sink, "\\u%04x", length ? *s : 0xFFFD);
        else
            sink_write(sink, s, length);
        s += MAX(length, 1);
    }
    sink_write(sink, "\"", 1);
}

/* Writes what comes before a value; false if there is no sink. */
static bool put_key(struct json *json, const char *key)
{
    if (!json->sink)
        return false;
    if (json->needs_comma)
        sink_write(json->sink, ",", 1);
    if (key) {
        put_string(json->sink, key);
        sink_write(json->sink, ":", 1);
    }
    json->needs_comma = true;
    return true;
}

static void open_bracket(struct json *json, const char *key, const char *bracket)
{
    if (!put_key(json, key))
        return;
    sink_write(json->sink, bracket, 1);
    json->depth++;
    json->needs_comma = false;
}

static void close_bracket(struct json *json, const char *bracket)
{
    if (!json->sink)
        return;
    sink_write(json->sink, bracket, 1);
    json->needs_comma = --json->depth > 0;
    if (json->depth == 0) {
        sink_write(json->sink, "\n", 1);
        sink_flush(json->sink);
    }
}

void json_begin(struct json *json, const char *key)
{
    open_bracket(json, key, "{");
}

void json_end(struct json *json)
{
    close_bracket(json, "}");
}

void json_begin_array(struct json *json, const char *key)
{
    open_bracket(json, key, "[");
}

void json_end_array(struct json *json)
{
    close_bracket(json, "]");
}

void json_int(struct json *json, const char *key, int64_t value)
{
    if (put_key(json, key))
        sink_printf(json->sink, "%" PRId64, value);
}

void json_decimal(struct json *json, const char *key, double value, int decimals)
{
    if (!put_key(json, key))
        return;
    if (isfinite(value))
        sink_printf(json->sink, "%.*f", decimals, value);
    else
        sink_printf(json->sink, "null");
}

void json_bool(struct json *json, const char *key, bool value)
{
    if (put_key(json, key))
        sink_printf(json->sink, "%s", value ? "true" : "false");
}

void json_text(struct json *json, const char *key, const char *value)
{
    if (put_key(json, key))
        put_string(json->sink, value);
}

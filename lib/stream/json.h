/*
 * Writes JSON, one top-level object to a line. `key` is NULL at the top and inside an array.
 * With no sink, every call does nothing.
 */
#pragma once

#include "stream/sink.h"

struct json {
    struct sink *sink;
    int depth;
    bool needs_comma;
};

void json_begin(struct json *json, const char *key);
void json_end(struct json *json); /* at the top, ends the line and flushes */
void json_begin_array(struct json *json, const char *key);
void json_end_array(struct json *json);

void json_int(struct json *json, const char *key, int64_t value);
void json_decimal(struct json *json, const char *key, double value, int decimals); /* NaN: null */
void json_bool(struct json *json, const char *key, bool value);
void json_text(struct json *json, const char *key, const char *value); /* any bytes are safe */

/* A function that can fail takes a `struct error` last, and returns false or NULL. */
#pragma once

#include "base/util.h"

/* The tools' exit codes. */
enum status {
    STATUS_OK = 0,
    STATUS_INPUT = 1, /* bad input, no signal, or an I/O error */
    STATUS_USAGE = 2, /* bad usage or an illegal mode */
};

struct error {
    enum status status;
    char text[1024]; /* the cause, in lower case with no full stop; empty for a closed pipe */
};

void error_set(struct error *err, enum status status, const char *format, ...) PRINTF_LIKE(3, 4);

/* Puts "context: " before the text. */
void error_prefix(struct error *err, const char *format, ...) PRINTF_LIKE(2, 3);

static inline bool error_false(void)
{
    return false;
}

/* Both are false, for `return fail(err, ...)`. */
#define fail(err, ...) (error_set(err, STATUS_INPUT, __VA_ARGS__), error_false())
#define refuse(err, ...) (error_set(err, STATUS_USAGE, __VA_ARGS__), error_false())

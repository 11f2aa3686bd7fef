#include "base/error.h"

#include <stdarg.h>
#include <stdio.h>

void error_set(struct error *err, enum status status, const char *format, ...)
{
    struct error fresh = {.status = status}; /* an argument may be the old text */
    va_list args;

    va_start(args, format);
    vsnprintf(fresh.text, sizeof fresh.text, format, args);
    va_end(args);
    *err = fresh;
}

void error_prefix(struct error *err, const char *format, ...)
{
    char context[sizeof err->text / 2];
    va_list args;

    va_start(args, format);
    vsnprintf(context, sizeof context, format, args);
    va_end(args);
    if (err->text[0])
        error_set(err, err->status, "%s: %s", context, err->text);
}

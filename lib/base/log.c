#include "base/log.h"

#include <stdarg.h>
#include <stdio.h>
#include <unistd.h>

#include "base/clock.h"

#define PROGRESS_PERIOD 0.2 /* seconds */
#define ERASE_LINE "\r\033[K"

static const char *tool_name = "t2pipe";
static enum verbosity level;
static bool on_terminal;
static bool progress_shown; /* these two are guarded by the lock of stderr */
static double progress_time;

void log_setup(const char *tool, enum verbosity verbosity)
{
    tool_name = tool;
    level = verbosity;
    on_terminal = isatty(STDERR_FILENO);
}

static void print_line(bool progress, const char *format, va_list args)
{
    char text[2048];

    vsnprintf(text, sizeof text, format, args);
    /* File names and file contents get here, and must not steer the terminal. */
    for (char *c = text; *c; c++)
        if ((unsigned char)*c < ' ' || *c == '\177')
            *c = '?';

    flockfile(stderr);
    if (!progress || clock_seconds() >= progress_time + PROGRESS_PERIOD) {
        fprintf(stderr, "%s%s: %s%s", progress_shown ? ERASE_LINE : "", tool_name, text,
                progress ? "" : "\n");
        progress_shown = progress;
        if (progress)
            progress_time = clock_seconds();
    }
    funlockfile(stderr);
}

#define PRINT_IF(wanted, progress)                                                                 \
    va_list args;                                                                                  \
    va_start(args, format);                                                                        \
    if (wanted)                                                                                    \
        print_line(progress, format, args);                                                        \
    va_end(args)

void log_error(const char *format, ...)
{
    PRINT_IF(true, false);
}

void log_note(const char *format, ...)
{
    PRINT_IF(level >= LOG_NORMAL, false);
}

void log_detail(const char *format, ...)
{
    PRINT_IF(level >= LOG_VERBOSE, false);
}

void log_progress(const char *format, ...)
{
    PRINT_IF(level >= LOG_NORMAL && on_terminal, true);
}

void log_progress_end(void)
{
    flockfile(stderr);
    if (progress_shown)
        fputs(ERASE_LINE, stderr);
    progress_shown = false;
    funlockfile(stderr);
}

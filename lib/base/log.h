/* Messages for people: lines of the form "tool: message" on standard error, from any thread. */
#pragma once

#include "base/util.h"

enum verbosity { LOG_QUIET = -1, LOG_NORMAL, LOG_VERBOSE };

void log_setup(const char *tool, enum verbosity verbosity);

void log_error(const char *format, ...) PRINTF_LIKE(1, 2);  /* always */
void log_note(const char *format, ...) PRINTF_LIKE(1, 2);   /* unless -q */
void log_detail(const char *format, ...) PRINTF_LIKE(1, 2); /* with -v */

/* A line that the next message overwrites: on a terminal only, and a few times a second at most. */
void log_progress(const char *format, ...) PRINTF_LIKE(1, 2);
void log_progress_end(void);

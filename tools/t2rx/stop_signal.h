/* Ctrl-C and SIGTERM end the input, so that t2rx still writes what it holds, and its summary. */
#pragma once

#include <stdbool.h>

/* A second such signal ends the process at once. */
void stop_signal_catch(void);

bool stop_signal_came(void);

/* If one came, the process now dies of it, as its parent expects. */
void stop_signal_raise(void);

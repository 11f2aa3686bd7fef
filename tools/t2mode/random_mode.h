/* Seeded modes for tests. */
#pragma once

#include "mode/mode.h"

/*
 * A legal, resolved mode with short frames. With one PLP it keeps to what GNU Radio can send; with
 * several it draws on all of the standard.
 */
struct mode *mode_random(uint64_t seed, int plps);

/* One pass of the receiver over a capture, with every measurement attached. */
#pragma once

#include "analyser/analysis.h"

struct analyser_settings {
    struct receiver_settings receiving;
    const struct iq_info *capture;
    int64_t skip; /* frames that are left out at the start */
    int frames;   /* to read; 0 for about a second, or as long as it takes to learn the mode */
};

/*
 * Returns what could be measured, also where it fails: then `err` says why. It ends where the
 * mode changes.
 */
struct analysis *analyse(struct source *samples, const struct analyser_settings *settings,
                         struct error *err);

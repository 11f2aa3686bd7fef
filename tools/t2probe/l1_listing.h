/* t2probe --l1: the signalling of each frame, field by field. */
#pragma once

#include "receive/receiver.h"

struct l1_listing_settings {
    int frames; /* to list; 0 for all */
    bool json;
};

bool l1_listing_run(struct source *samples, const struct receiver_settings *receiving,
                    struct l1_listing_settings settings, struct sink *out, struct error *err);

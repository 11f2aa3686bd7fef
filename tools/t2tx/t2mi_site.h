/* One transmitter's settings, as individual addressing changes them (TS 102 773 clause 5.2.8). */
#pragma once

#include "t2mi/addressing.h"
#include "t2mi/assembler.h"

struct t2mi_settings {
    struct mode mode;  /* for the keys that L1 does not give; it has no PLPs */
    int cell_id;       /* or AUTO */
    int64_t frequency; /* of the frequency function, or AUTO */
};

struct t2mi_site {
    int tx_id; /* 0: only what is addressed to all is obeyed */
    struct t2mi_settings in_force, ordered;
    int next_cell_id; /* that awaits the enable function, or AUTO */
    bool reported[256], reported_others, reported_malformed;
};

/* `mode` has the user's settings. */
void site_init(struct t2mi_site *site, const struct mode *mode, int tx_id);

static inline bool site_is_addressed(const struct t2mi_site *site, int tx_identifier)
{
    return tx_identifier == T2MI_ALL_TRANSMITTERS || tx_identifier == site->tx_id;
}

void site_take_addressing(struct t2mi_site *site, const struct t2mi_frame *frame);

/* Puts what has been ordered into force, and returns whether that is a change. */
bool site_commit(struct t2mi_site *site);

/* Puts the site's CELL_ID and FREQUENCY into a frame's L1 (clause 5.3). */
void site_edit_l1(const struct t2mi_site *site, struct t2mi_frame *frame);

/* Completes a mode that L1 gave. */
void site_complete_mode(const struct t2mi_site *site, struct mode *mode);

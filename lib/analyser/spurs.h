/* Narrowband interferers, within the signal and beside it. */
#pragma once

#include "analyser/carrier_errors.h"

enum { MAX_SPURS = 16 };

/* All zeros is an empty one. It keeps the strongest, by frequency. */
struct spurs {
    int count;
    struct spur {
        double offset; /* Hz from the capture's centre */
        double level;  /* dB against the signal's power */
    } at[MAX_SPURS];
};

/* Where the signal lies in the capture. */
struct signal_band {
    double centre, width; /* Hz */
    double spacing; /* Hz from one carrier to the next; negative if the spectrum is inverted */
    double power;
    double pilot_gain; /* its power over what it would be with data cells on every carrier */
};

/* Under the signal a tone shows in the error vectors long before it does in the spectrum. */
void spurs_find_in_band(struct spurs *spurs, const struct carrier_errors *errors,
                        const struct signal_band *band);

void spurs_find_beside(struct spurs *spurs, const struct spectrum *spectrum,
                       const struct signal_band *band);

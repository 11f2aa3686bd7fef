/* The figures of an analysis as lists, so that text, JSON and HTML say the same. */
#pragma once

#include "analyser/analysis.h"

enum { MOST_READINGS = 32, READING_TEXT = 48 };
enum { AS_RATIO = -1 }; /* in place of the decimals: with an exponent */

struct reading {
    const char *key;   /* in JSON */
    const char *label; /* for people */
    double value;      /* NaN where it could not be measured */
    int decimals;
    const char *unit;
};

struct readings {
    int count;
    struct reading at[MOST_READINGS];
};

/* Of the whole signal. The lists hold the same keys whatever was measured. */
enum reading_group { READ_RF, READ_MODULATION, READ_CHANNEL, READING_GROUPS };

extern const char *const reading_group_names[];

struct readings signal_readings(const struct analysis *a, enum reading_group group);
struct readings plp_readings(const struct analysis *a, int index);

/* What the demodulator itself estimates, mostly from the pilots. */
struct readings receiver_readings(const struct analysis *a);

/* NaN if there is none of that key. */
double readings_value(const struct readings *readings, const char *key);

/* The value and its unit. Returns `text`. */
const char *reading_format(const struct reading *reading, char text[READING_TEXT]);

/* Hz on the air, of a frequency in the capture; NaN where the capture does not say. */
double air_frequency(const struct analysis *a, double offset);

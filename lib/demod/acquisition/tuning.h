/*
 * Sample rate detection. A P1 gives only the ratio of the capture's rate to the signal's, so one of
 * the two must be known or guessed: 10 MS/s at 8 MHz is the same file as 8.75 MS/s at 7 MHz.
 */
#pragma once

#include "demod/acquisition/p1_decoder.h"

struct tuning {
    double rate;   /* of the capture, in Hz */
    double centre; /* Hz: of the channel, in the capture */
    int bandwidth;
};

/* For a P1 of band_search(), where the rate is known. One that is slightly wrong is corrected. */
struct tuning tuning_at_rate(const struct p1 *p1, double rate);

/* Where the bandwidth is known instead. */
struct tuning tuning_at_bandwidth(const struct p1 *p1, int bandwidth);

/* Where neither is: 8 MHz, unless only another width makes the rate one that radios have. */
struct tuning tuning_guess(const struct p1 *p1);

/* The most samples per T that are worth a search, at this rate or with 0 at any. */
double tuning_most_ratio(double rate);

/* What the demodulator measures of a frame. NaN stands for what it could not measure. */
#pragma once

#include "stream/json.h"

enum { MAX_ECHOES = 8 };

struct echo {
    double delay; /* microseconds after the strongest path */
    double level; /* dB against it */
};

struct measurements {
    double cn;               /* dB: signal power over the noise in the occupied band */
    double cell_snr;         /* dB: the same for the data cells alone, without boosted pilots */
    double mer;              /* dB: of the equalised data cells */
    double frequency_offset; /* Hz, beyond --offset */
    double clock_error;      /* ppm by which the capture's rate is above what it claims */
    bool inverted;           /* the spectrum is mirrored */
    double iq_gain;          /* dB of Q over I */
    double iq_phase;         /* degrees of skew */
    double doppler; /* Hz: sqrt(2) times the RMS spread, which is f_D of a Jakes spectrum */
    int erased_symbols;
    int echo_count;
    struct echo echoes[MAX_ECHOES]; /* the strongest, by delay; the strongest path is not one */
};

/* Adds the fields to the JSON object that is open. */
void measurements_write(const struct measurements *measures, struct json *json);

/* A sink that takes cf32 and writes an IQ file of t2pipe-iq(5). */
#pragma once

#include "iq/format.h"
#include "stream/sink.h"

struct iq_output {
    struct iq_format format; /* what it leaves open follows from the path and from `in_rate` */
    double in_rate;          /* Hz, of what the sink takes */
    double band;             /* Hz that the signal fills, where it is resampled or moved */
    double in_offset;        /* Hz: where the signal's centre lies in what the sink takes */
    double offset;           /* Hz: where the signal's centre is to lie in the file */
    double power;            /* of what the sink takes; 0 for 1 */
    double backoff;          /* dB from that power up to full scale; NaN for the type's usual */
    double attenuation;      /* dB, of the resampler's errors; 0 for RESAMPLER_FINE */
    bool keeps_level;        /* full scale stays full scale, and `backoff` is unused */
    bool ragged;             /* end inside a sample, as a recorder that was killed does */
};

/* The container and the type that iq_open_output() will write. */
struct iq_format iq_output_format(const char *path, const struct iq_format *given);

/* dB, where none is given. */
double iq_usual_backoff(const struct sample_type *type);

/* NULL or "-" is standard output. Closing it logs the back-off and how much was clipped. */
struct sink *iq_open_output(const char *path, const struct iq_output *output, struct error *err);

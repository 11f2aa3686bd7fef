/* A sink that takes cf32 and writes an IQ file of t2pipe-iq(5). */
#pragma once

#include "iq/format.h"
#include "stream/sink.h"

struct iq_output {
    struct iq_format format; /* what it leaves open follows from the path and from `in_rate` */
    double in_rate;          /* Hz, of what the sink takes */
    double band;             /* Hz that the signal fills; 0 keeps all that both rates can hold */
    double offset;           /* Hz: where the signal's centre is to lie in the file */
    double backoff;          /* dB from a power of 1 up to full scale; NaN for the type's usual */
    bool keeps_level;        /* full scale stays full scale, and `backoff` is unused */
    bool ragged;             /* end inside a sample, as a recorder that was killed does */
};

/* 18.06 dB, which makes 1 a cs16 count of 4096; 12.04 dB for 8 bits; 0 for floats. */
double iq_usual_backoff(const struct sample_type *type);

/* The container and the type that iq_open_output() will write. */
struct iq_format iq_output_format(const char *path, const struct iq_format *given);

/* NULL or "-" is standard output. Closing it logs the back-off and how much was clipped. */
struct sink *iq_open_output(const char *path, const struct iq_output *output, struct error *err);

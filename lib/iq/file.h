/* One IQ file, as its container's parser opens it. */
#pragma once

#include "iq/format.h"
#include "iq/input.h"

enum { IQ_MAX_CHANNELS = 256 };

/* A parser completes `format`, and leaves `input` at the first sample. */
struct iq_file {
    struct input input;
    struct iq_format format;
    int channels; /* interleaved signals; 0 is 1 */
    bool polar;   /* magnitude and phase stand in place of I and Q */

    /*
     * Optional: reads the samples' bytes where the file holds others too. At their end it returns
     * 0, and leaves `input` where the next file would start if several were joined by cat(1).
     */
    ssize_t (*read)(struct iq_file *capture, void *data, size_t size, struct error *err);
    void (*release)(struct iq_file *capture); /* optional: frees what `state` points to */
    void *state;                              /* gets free() */
};

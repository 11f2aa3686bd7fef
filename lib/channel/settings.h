/* What a channel does to a signal; see t2chan(1). One table names every parameter. */
#pragma once

#include "base/error.h"
#include "channel/profiles.h"
#include "stream/sink.h"

/* What a channel carries. */
enum medium { MEDIUM_IQ, MEDIUM_CELLS, MEDIUM_BITS };

/* A defect's number seeds it, so new ones go last. */
enum defect {
    DEFECT_CN,
    DEFECT_RAYLEIGH,
    DEFECT_RICE,
    DEFECT_CORRELATION,
    DEFECT_FLUTTER,
    DEFECT_ERASURES,
    DEFECT_BURSTS,
    DEFECT_LEAD,
    DEFECT_TAIL,
    DEFECT_ECHO,
    DEFECT_SECOND_PATH,
    DEFECT_MULTIPATH,
    DEFECT_CLOCK_ERROR,
    DEFECT_CLOCK_DRIFT,
    DEFECT_FADE,
    DEFECT_FREQ_OFFSET,
    DEFECT_FREQ_DRIFT,
    DEFECT_NEIGHBOUR,
    DEFECT_IMPULSES,
    DEFECT_PHASE_NOISE,
    DEFECT_DROOP,
    DEFECT_SPUR,
    DEFECT_IQ_IMBALANCE,
    DEFECT_DC,
    DEFECT_CLIP,
    DEFECT_SWAP_IQ,
    DEFECT_CONJUGATE,
    DEFECT_GAIN,
    DEFECT_SKIP,
    DEFECT_DROP,
    DEFECT_LENGTH,
    DEFECT_START_ZEROS,
    DEFECT_START_JUNK,
    DEFECT_START_RAMP,
    DEFECT_DOPPLER,
    DEFECT_INTERFERER,
    DEFECT_CI,
    DEFECT_COUNT,
};

enum { MAX_REPEATS = 16, MAX_FIELDS = 4 };

/* Levels are in dB against the signal, frequencies in Hz and phases in degrees. */
struct path {
    double delay_us, level, doppler, phase;
};

/* All zeros is a perfect channel. */
struct channel_settings {
    int given[DEFECT_COUNT]; /* how often */
    double cn;

    double rice, correlation, erasures;
    struct {
        double doppler, amplitude, cells;
    } flutter;
    struct {
        double length, period;
    } bursts;

    struct path echoes[MAX_REPEATS], second_paths[MAX_REPEATS];
    double multipath; /* enum multipath */
    double doppler;
    const char *interferer; /* a file's name, borrowed */
    struct {
        double ratio, frequency;
    } ci;
    struct fade {
        double start_ms, length_ms, depth;
    } fades[MAX_REPEATS];
    struct neighbour {
        double level, frequency;
    } neighbours[MAX_REPEATS];
    struct {
        double rate, level, length_us;
    } impulses;

    double clock_error, clock_drift, freq_offset, freq_drift, droop, dc, clip, gain;
    struct {
        double degrees, corner;
    } phase_noise;
    struct spur {
        double frequency, level;
    } spurs[MAX_REPEATS];
    struct {
        double gain, phase;
    } imbalance;

    double lead, tail, skip, length, start_zeros_ms, start_junk_ms, start_ramp_ms;
    struct drop {
        double start, length;
    } drops[MAX_REPEATS];
};

struct channel_parameter {
    const char *name, *argument, *help; /* as an option; no argument for a flag */
    unsigned media;                     /* 1 << enum medium */
    size_t offset, size;                /* of its member of struct channel_settings */
    struct channel_field {
        const char *name; /* empty where it is the only one */
        double least, most;
        double fallback; /* NaN where it must be given */
        bool whole;      /* it counts samples or cells */
    } fields[MAX_FIELDS];
    const char *const *choices;
    bool is_file;
};

extern const struct channel_parameter channel_parameters[DEFECT_COUNT];

/* Takes an option's value: numbers separated by commas, a choice, a name, or NULL for a flag. */
bool channel_set(struct channel_settings *settings, enum defect defect, const char *text,
                 struct error *err);

/*
 * Sets one number, for a sweep. `name` is an option's, for its first number, or has a field's name
 * added, as in "echo-doppler". Of an option that was repeated, the first is changed.
 */
bool channel_set_number(struct channel_settings *settings, const char *name, double value,
                        struct error *err);

/* Refuses what does not act on this medium, and parameters that contradict each other. */
bool channel_check(const struct channel_settings *settings, enum medium medium, struct error *err);

/* Prints "=NAME" as one word of a table, without the folder. */
void channel_describe_file(const char *path, struct sink *out);

/* A ratio of powers. */
double from_db(double db);

/* Measured error rates, and the TSV that holds them; see t2ber(1). */
#pragma once

#include "error_rate/confidence.h"
#include "stream/sink.h"
#include "stream/source.h"

enum { RESULTS_MAX_POINTS = 10000, RESULTS_MAX_SEEDS = 1024, RESULTS_MAX_CURVES = 10000 };
enum { RESULTS_MAX_PARTS = 1000000 };

enum rate_kind { RATE_BER, RATE_BLER, RATE_KINDS };

extern const char *const rate_kind_names[];

/* The trials at one value of the swept parameter. */
struct result {
    double value;
    int64_t trials, failed_trials;         /* a table that is cut down to its rates has 0 trials */
    struct error_count counts[RATE_KINDS]; /* of bits and of blocks */
    int64_t iterations;
    struct interval stated[RATE_KINDS]; /* by such a table */
};

void result_add(struct result *sum, const struct result *more);
struct interval result_interval(const struct result *result, enum rate_kind kind,
                                double confidence);

/* Which shares of a sweep a table holds. All zeros is the whole. */
struct sweep_parts {
    int of;
    struct buffer held; /* int, each from 1 to `of` */
};

/* One table. All zeros is an empty one. */
struct rate_curve {
    char *settings;        /* words of the form key=value: all that the rates depend on */
    char *parameter;       /* the name of the swept one */
    struct buffer seeds;   /* int64_t, rising */
    struct buffer results; /* struct result, by rising value */
    struct sweep_parts parts;
    bool has_failed_trials; /* as a column, which a trial of one block does not need */
    bool lacks_counts;      /* it can be drawn, but not merged */
    bool lacks[RATE_KINDS]; /* not even that, for this rate */
};

static inline struct result *curve_results(const struct rate_curve *curve, int *count)
{
    *count = (int)(curve->results.size / sizeof(struct result));
    return (struct result *)curve->results.data;
}

static inline const int64_t *curve_seeds(const struct rate_curve *curve, int *count)
{
    *count = (int)(curve->seeds.size / sizeof(int64_t));
    return (const int64_t *)curve->seeds.data;
}

/* The result at this value; where there is none, an empty one is put in. Earlier pointers lapse. */
struct result *curve_result_at(struct rate_curve *curve, double value);

/* False if the curve has that seed already. */
bool curve_add_seed(struct rate_curve *curve, int64_t seed);

/* What a spreadsheet may put between the words of a comment, or the numbers of one word. */
#define COMMENT_SEPARATORS " \t,;\""

void curve_print_header(const struct rate_curve *curve, struct sink *out);
void result_print(const struct rate_curve *curve, const struct result *result, struct sink *out);
void curve_print(const struct rate_curve *curve, struct sink *out);
void curve_free(struct rate_curve *curve);

/* Tables from any number of files. All zeros is an empty list. */
struct curves {
    struct buffer held;
    struct rate_curve *at;
    int count;
};

/* Appends each table of the source. */
bool curves_read(struct curves *curves, struct source *source, struct error *err);

void curves_free(struct curves *curves);

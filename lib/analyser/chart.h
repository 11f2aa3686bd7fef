/* A picture as data: t2plot types it or has gnuplot draw it, and t2report writes it as SVG. */
#pragma once

#include "base/util.h"

enum { CHART_SERIES = 192, CHART_NOTES = 64, CHART_TEXT = 201, MOST_TICKS = 16 };

/* Okabe and Ito's colours, which the colour-blind can tell apart, and two greys. */
enum colour {
    BLUE,
    VERMILION,
    GREEN,
    PURPLE,
    ORANGE,
    SKY_BLUE,
    BLACK,
    OLIVE,
    MID_GREY,
    PALE_GREY,
    COLOURS
};

extern const char *const colour_codes[COLOURS];

struct chart_point {
    double x, y; /* a y of NaN breaks a line */
};

enum series_style {
    SERIES_LINE,
    SERIES_DASHES,
    SERIES_DOTS,
    SERIES_MARKS,
    SERIES_AREA,
    SERIES_CURVE,     /* a line with a marker at each point; t2plot's alone, as are the rest */
    SERIES_INTERVALS, /* thin lines */
    SERIES_BARS,
};

struct series {
    char name[24];          /* a word, for a script's data */
    char title[CHART_TEXT]; /* in the key, unless it is empty */
    enum series_style style;
    enum colour colour;
    int marker;  /* of a curve */
    double size; /* of a bar, along the axis; of a dot, where 1 is a marker's and 0 a cloud's */
    struct buffer points;
};

/* All zeros is an empty one. The titles and x_label may be a user's text. */
struct chart {
    char title[CHART_TEXT];
    const char *x_label, *y_label;
    double x[2], y[2];
    bool log_y, square;
    double zero; /* on a logarithmic axis, the value that stands for 0; or 0 */

    int series_count;
    struct series *series;

    /* An area runs from 0 to 0 on an axis of its own, on the right, which goes up to 100. */
    const char *area_label;

    /* A stretch of the horizontal axis that is shaded. */
    const char *band_title;
    double band[2];

    int note_count;
    struct chart_note {
        struct chart_point at;
        char text[32];
    } notes[CHART_NOTES];

    /*
     * Levels in dB, from `image_floor` to 0, that fill `image_x` and `y`, from the bottom row up.
     */
    int rows, columns;
    float *image;
    double image_x[2], image_floor;
};

/* `title` may be NULL. */
struct series *chart_add_series(struct chart *chart, const char *name, const char *title,
                                enum series_style style, enum colour colour);
void series_add(struct series *series, double x, double y);
void series_add_segment(struct series *series, double x0, double y0, double x1, double y1);

static inline const struct chart_point *series_points(const struct series *series, int *count)
{
    *count = (int)(series->points.size / sizeof(struct chart_point));
    return (const struct chart_point *)series->points.data;
}

void chart_title(struct chart *chart, const char *format, ...) PRINTF_LIKE(2, 3);

/* Left out where there are too many already. */
void chart_note(struct chart *chart, double x, double y, const char *format, ...) PRINTF_LIKE(4, 5);

/*
 * Cuts the lines down to the horizontal range, and to the lowest and the highest point in each of
 * so many columns, which looks the same.
 */
void chart_thin(struct chart *chart, int columns);

/* Where a value lies on its axis, from 0 to 1. */
double chart_across(const struct chart *chart, double x);
double chart_up(const struct chart *chart, double y);

/* The middle of element i of the image. */
struct chart_point chart_pixel(const struct chart *chart, int i);

struct chart_tick {
    double value;
    char text[24];
};

/* Round values, at most `steps` steps apart from end to end. Returns how many. */
int chart_ticks(const struct chart *chart, bool vertical, int steps,
                struct chart_tick ticks[MOST_TICKS]);

void chart_free(struct chart *chart);

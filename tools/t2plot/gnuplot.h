/* Writing a script for gnuplot, and running it. */
#pragma once

#include "stream/sink.h"

enum picture_format { PICTURE_TEXT, PICTURE_PNG, PICTURE_SVG, PICTURE_PDF, PICTURE_SCRIPT };

extern const char *const picture_format_names[];

/* The line types that gnuplot_begin() colours; the first PALETTE_SIZE are for data. */
enum { PALETTE_SIZE = 8, GREY = 9, PALE = 10 };

struct figure {
    int format;        /* enum picture_format */
    int width, height; /* pixels, or for text characters */
    double scale;      /* of its letters and lines: its size over the usual one */
    const char *title; /* the user's, or NULL */
    double range[2];   /* the user's for the horizontal axis; both 0 for none */
    struct sink script;
    bool typed; /* the script is the finished text; see gnuplot_bypass() */
};

/* Starts the script with the terminal and the common style. */
void gnuplot_begin(struct figure *figure);

/* Appends to the script. The format and its values are commands, so never users' text. */
#define gnuplot_printf(figure, ...) sink_printf(&(figure)->script, __VA_ARGS__)

/* Appends a command and then any bytes, as a string that gnuplot can only print. */
void gnuplot_text(struct figure *figure, const char *before, const char *text, const char *after);

/* Appends a command and then the user's title, or else this one. */
void gnuplot_title(struct figure *figure, const char *before, const char *format, ...)
    PRINTF_LIKE(3, 4);

/* Sets the horizontal axis to the user's range, or else to this one. */
void gnuplot_xrange(struct figure *figure, double from, double to);

/* Names the axes. A terminal cannot turn letters, and has the vertical one's name above it. */
void gnuplot_labels(struct figure *figure, const char *x, const char *y);

/* A new string of at most 200 bytes of the text, in UTF-8 and with no control characters. */
char *printable_text(const char *text);

/*
 * For a picture that is typed without gnuplot: starts the text anew with the
 * title. What is appended from then on is the picture itself.
 */
void gnuplot_bypass(struct figure *figure, const char *title);

/* One of two ways to draw a thing: for a picture, or for text. */
static inline const char *gnuplot_mark(const struct figure *figure, const char *drawn,
                                       const char *typed)
{
    return figure->format == PICTURE_TEXT ? typed : drawn;
}

/* Writes the picture. gnuplot never sees the name of a file. */
bool gnuplot_run(const struct figure *figure, struct sink *out, struct error *err);

#include "t2plot/gnuplot.h"

#include <errno.h>
#include <spawn.h>
#include <stdarg.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/wait.h>
#include <unistd.h>

#include "analyser/chart.h"
#include "base/log.h"
#include "base/text.h"

enum { LONGEST_TEXT = 200, STREAMS = 3 };

const char *const picture_format_names[] = {"text", "png", "svg", "pdf", "gnuplot", NULL};

static void set_terminal(struct figure *figure)
{
    const double pixels_per_inch = 96;
    double scale = figure->scale;
    int width = figure->width, height = figure->height;

    if (figure->format == PICTURE_SCRIPT)
        gnuplot_printf(figure, "set termoption noenhanced\n");
    else if (figure->format == PICTURE_TEXT)
        gnuplot_printf(figure, "set terminal dumb nofeed noenhanced size %d,%d\n", width, height);
    else if (figure->format == PICTURE_PDF)
        gnuplot_printf(
            figure,
            "set terminal pdfcairo noenhanced size %gin,%gin font 'sans,13' fontscale %g "
            "linewidth %g pointscale %g\n",
            width / pixels_per_inch, height / pixels_per_inch, 0.75 * scale, 1.5 * scale,
            0.75 * scale);
    else
        gnuplot_printf(figure,
                       "set terminal %s noenhanced size %d,%d background 'white' font 'sans,%d' "
                       "fontscale %g linewidth %g\nset pointsize %g\n",
                       figure->format == PICTURE_PNG ? "pngcairo" : "svg", width, height,
                       figure->format == PICTURE_PNG ? 13 : 16, scale, scale, scale);
}

void gnuplot_begin(struct figure *figure)
{
    gnuplot_printf(figure, "set encoding utf8\n");
    set_terminal(figure);
    for (int i = 0; i < COLOURS; i++)
        gnuplot_printf(figure, "set linetype %d linecolor rgb '%s'\n", i + 1, colour_codes[i]);
    gnuplot_printf(figure, "set tics out nomirror scale 0.5\nset border 3\n"
                           "set key Left reverse samplen 2 height 1\nunset key\n");
    if (figure->format != PICTURE_TEXT)
        gnuplot_printf(figure, "set grid back linetype %d\nset border linecolor rgb '#444444'\n",
                       PALE);
}

char *printable_text(const char *text)
{
    char bytes[LONGEST_TEXT + 1];
    size_t size = 0;
    struct error never;

    for (; text[size] && size < LONGEST_TEXT; size++)
        bytes[size] = (unsigned char)text[size] < ' ' || text[size] == 0x7F ? ' ' : text[size];
    char *utf8 = text_decode((const uint8_t *)bytes, size, &never);

    return utf8 ? utf8 : text_printf("?");
}

/* Every byte goes as an octal escape, so none can end the string or start a substitution. */
void gnuplot_text(struct figure *figure, const char *before, const char *text, const char *after)
{
    char *utf8 = printable_text(text);

    gnuplot_printf(figure, "%s\"", before);
    for (const char *c = utf8; *c; c++) {
        char written[8] = {*c};
        /* gnuplot lets some markup through into SVG, and leaves numeric entities alone. */
        if (figure->format == PICTURE_SVG && strchr("<>&", *c))
            snprintf(written, sizeof written, "&#x%x;", *c);
        for (const char *w = written; *w; w++)
            gnuplot_printf(figure, "\\%03o", (unsigned char)*w);
    }
    gnuplot_printf(figure, "\"%s", after);
    free(utf8);
}

void gnuplot_title(struct figure *figure, const char *before, const char *format, ...)
{
    char title[LONGEST_TEXT + 1];
    va_list args;

    va_start(args, format);
    vsnprintf(title, sizeof title, format, args);
    va_end(args);
    gnuplot_text(figure, before, figure->title ? figure->title : title, "\n");
}

void gnuplot_xrange(struct figure *figure, double from, double to)
{
    bool chosen = figure->range[0] != figure->range[1];

    gnuplot_printf(figure, "set xrange [%.10g:%.10g]\n", chosen ? figure->range[0] : from,
                   chosen ? figure->range[1] : to);
}

void gnuplot_labels(struct figure *figure, const char *x, const char *y)
{
    bool text = figure->format == PICTURE_TEXT;

    gnuplot_text(figure, "set xlabel ", x, "\n");
    if (text)
        gnuplot_text(figure, "set label 1000 ", y,
                     " at screen 0, graph 1 offset 1,1\nset title offset 0,0.5\n");
    else
        gnuplot_text(figure, "set ylabel ", y, strlen(y) == 1 ? " norotate\n" : "\n");
}

void gnuplot_bypass(struct figure *figure, const char *title)
{
    char *utf8 = printable_text(figure->title ? figure->title : title);

    figure->typed = true;
    figure->script.held.size = 0;
    gnuplot_printf(figure, "%s\n", utf8);
    free(utf8);
}

/* Temporary files stand in for its three streams, so that neither side can wait for the other. */
static bool spawn(FILE *const streams[STREAMS], int *status, struct error *err)
{
    char *const argv[] = {"gnuplot", "--default-settings", "/dev/stdin", NULL};
    posix_spawn_file_actions_t actions;
    pid_t child;

    posix_spawn_file_actions_init(&actions);
    for (int fd = 0; fd < STREAMS; fd++)
        posix_spawn_file_actions_adddup2(&actions, fileno(streams[fd]), fd);
    int failure = posix_spawnp(&child, argv[0], &actions, NULL, argv, environ);
    posix_spawn_file_actions_destroy(&actions);

    if (failure == ENOENT)
        return fail(err, "gnuplot is not installed, or not on the PATH; on Debian its package is "
                         "gnuplot-nox");
    if (failure || waitpid(child, status, 0) < 0)
        return fail(err, "cannot run gnuplot: %s", strerror(failure ? failure : errno));
    return true;
}

/* gnuplot repeats the offending line first, and gives the reason last. */
static bool check_outcome(int status, FILE *messages, struct error *err)
{
    char line[256], last[sizeof line] = "no message";

    rewind(messages);
    while (fgets(line, sizeof line, messages))
        if (*text_trim(line)) {
            snprintf(last, sizeof last, "%s", text_trim(line));
            log_detail("gnuplot: %s", last);
        }
    return status == 0 || fail(err, "gnuplot failed: %s", last);
}

static void copy(FILE *from, struct sink *to)
{
    char bytes[BUFSIZ];

    rewind(from);
    for (size_t size; (size = fread(bytes, 1, sizeof bytes, from)) > 0;)
        sink_write(to, bytes, size);
}

/* Without the blanks that fill each line, and the empty lines. */
static void copy_text(FILE *from, struct sink *to)
{
    char *line = NULL;
    size_t capacity = 0;

    rewind(from);
    while (getline(&line, &capacity, from) > 0)
        if (*text_trim(line))
            sink_printf(to, "%s\n", line);
    free(line);
}

bool gnuplot_run(const struct figure *figure, struct sink *out, struct error *err)
{
    const struct buffer *script = &figure->script.held;
    int status = 0;

    if (figure->format == PICTURE_SCRIPT || figure->typed) {
        sink_write(out, script->data, script->size);
        return true;
    }
    FILE *const streams[STREAMS] = {tmpfile(), tmpfile(), tmpfile()};
    bool ok = (streams[0] && streams[1] && streams[2] &&
               fwrite(script->data, script->size, 1, streams[0]) == 1 &&
               fseek(streams[0], 0, SEEK_SET) == 0) ||
              fail(err, "cannot write a temporary file: %s", strerror(errno));
    ok = ok && spawn(streams, &status, err) && check_outcome(status, streams[2], err);
    if (ok)
        (figure->format == PICTURE_TEXT ? copy_text : copy)(streams[1], out);
    for (int fd = 0; fd < STREAMS; fd++)
        if (streams[fd])
            fclose(streams[fd]);
    return ok;
}

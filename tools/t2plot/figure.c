#include "t2plot/figure.h"

#include <math.h>
#include <stdio.h>
#include <sys/ioctl.h>
#include <unistd.h>

#include "base/text.h"
#include "iq/format.h"

enum { TEXT_WIDTH = 79, TEXT_HEIGHT = 23, LEAST_SIDE = 16, MOST_SIDE = 8000 };

#define LEAST_SCALE 0.75 /* smaller letters could not be read */

static bool choose_format(const char *path, int *format, struct error *err)
{
    static const char *const endings[] = {".txt", ".png", ".svg", ".pdf", ".gp"};

    if (*format != AUTO)
        return true;
    *format = PICTURE_TEXT;
    if (!path || !strchr(path_base(path), '.'))
        return true;
    for (*format = 0; *format < COUNT_OF(endings); ++*format)
        if (path_stem(path, endings[*format]) >= 0)
            return true;
    return refuse(err,
                  "%s: the name must end in .png, .svg, .pdf, .txt or .gp, or --as must say which",
                  path);
}

static bool choose_size(const char *size, const struct picture *picture, struct figure *figure,
                        struct error *err)
{
    bool text = figure->format == PICTURE_TEXT;
    struct winsize terminal;
    char rest;

    figure->width = text ? TEXT_WIDTH : picture->width;
    figure->height = text ? TEXT_HEIGHT : picture->height;
    if (text && ioctl(STDOUT_FILENO, TIOCGWINSZ, &terminal) == 0 && terminal.ws_col > LEAST_SIDE) {
        figure->width = terminal.ws_col - 1;
        figure->height = CLAMP(terminal.ws_row - 1, LEAST_SIDE, terminal.ws_col / 2);
    }
    if (size && (sscanf(size, "%5d%*1[xX,]%5d%c", &figure->width, &figure->height, &rest) != 2 ||
                 MIN(figure->width, figure->height) < LEAST_SIDE ||
                 MAX(figure->width, figure->height) > MOST_SIDE))
        return refuse(err, "--size: '%s' is not WIDTHxHEIGHT, each from %d to %d", size, LEAST_SIDE,
                      MOST_SIDE);
    figure->scale =
        fmax(sqrt((double)figure->width * figure->height / picture->width / picture->height),
             LEAST_SCALE);
    return true;
}

static bool choose_range(const char *range, struct figure *figure, struct error *err)
{
    return !range ||
           (parse_reals(range, figure->range, 2, err) == 2 &&
            figure->range[0] < figure->range[1]) ||
           refuse(err, "--range: '%s' is not FROM:TO, rising", range);
}

void cli_draw(struct cli *cli, const struct figure_options *options, const struct picture *picture,
              const struct subject *subject)
{
    struct figure figure = {.format = options->format, .title = options->title};
    struct error *err = &cli->error;
    struct sink drawn = {0};

    if (!choose_format(cli->output_path, &figure.format, err) ||
        !choose_size(options->size, picture, &figure, err) ||
        !choose_range(options->range, &figure, err))
        return;
    gnuplot_begin(&figure);
    if (picture->draw(&figure, subject, err) && gnuplot_run(&figure, &drawn, err) &&
        cli_open_output(cli, figure.format == PICTURE_PNG || figure.format == PICTURE_PDF
                                 ? SINK_BINARY
                                 : SINK_TEXT))
        sink_write(cli->out, drawn.held.data, drawn.held.size);
    buffer_free(&drawn.held);
    buffer_free(&figure.script.held);
}

/* A tool's picture, under -o, --as, --size and --range. */
#pragma once

#include "cli/cli.h"
#include "t2plot/catalogue.h"

/* As the user gave them: NULL or AUTO where not. */
struct figure_options {
    int format; /* enum picture_format */
    const char *title, *size, *range;
};

/* Draws the picture and writes it. The output is opened last, so that a failure leaves no file. */
void cli_draw(struct cli *cli, const struct figure_options *options, const struct picture *picture,
              const struct subject *subject);

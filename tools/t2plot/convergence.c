/* How the decoder converges, from the trace of ldpc-dec or bicm-id. */
#include <jansson.h>
#include <math.h>
#include <stdlib.h>

#include "base/text.h"
#include "t2plot/pictures.h"
#include "t2plot/show.h"

enum { MOST_BYTES = 64 << 20, USUAL_BLOCKS = 8 };

#define ZERO 0.1 /* where the logarithmic axis shows that no check fails */

struct step {
    double block, pass, iteration, failed_checks;
};

static bool parse_step(const char *line, struct step *step)
{
    const double most = 1e15;
    json_t *object = json_loads(line, 0, NULL);
    bool ok =
        json_unpack(object, "{s:F s:F s:F s:F}", "block", &step->block, "pass", &step->pass,
                    "iteration", &step->iteration, "failed_checks", &step->failed_checks) == 0;

    json_decref(object);
    return ok && fabs(step->iteration) < most && fabs(step->failed_checks) < most;
}

static void add_step(struct chart *chart, struct series *line, const struct step *step,
                     const struct step *previous)
{
    double checks = fmax(step->failed_checks, ZERO);

    if (step->block != previous->block)
        series_add(line, 0, NAN);
    else if (step->pass != previous->pass)
        series_add(chart->series, step->iteration, checks);
    series_add(line, step->iteration, checks);
    chart->x[1] = fmax(chart->x[1], ceil(1.03 * step->iteration));
    chart->y[1] = fmax(chart->y[1], 2 * checks);
}

static bool read_steps(struct chart *chart, struct series *line, const struct subject *subject,
                       struct source *source, struct error *err)
{
    char *text = source_read_text(source, MOST_BYTES, err), *rest = text;
    double first = (double)subject->skip, end = first + subject_count(subject, USUAL_BLOCKS);
    struct step step, previous = {.block = -1};
    bool ok = text != NULL;

    for (int number = 1; ok && rest; number++) {
        const char *row = text_trim(strsep(&rest, "\n"));
        if (!parse_step(row, &step)) {
            ok = !*row || (!rest && number > 1) || /* the last line of a live trace may be cut */
                 fail(err, "%s:%d: this is no line of ldpc-dec or bicm-id --trace", source->name,
                      number);
        } else if (step.block >= first && step.block < end) {
            add_step(chart, line, &step, &previous);
            previous = step;
        }
    }
    free(text);
    return ok && (previous.block >= 0 ||
                  fail(err, "%s has none of blocks %.0f to %.0f", source->name, first, end - 1));
}

bool draw_convergence(struct figure *figure, const struct subject *subject, struct error *err)
{
    struct chart chart = {.x_label = "LDPC iteration",
                          .y_label = "parity checks that fail",
                          .x = {0, 1},
                          .y = {0.7 * ZERO, 1},
                          .log_y = true,
                          .zero = ZERO};
    struct series *passes =
        chart_add_series(&chart, "passes", "cells demapped anew", SERIES_MARKS, BLACK);
    bool ok = true;

    for (int i = 0; ok && i < subject->input_count; i++) {
        const char *name = subject->input_count > 1 ? subject->inputs[i]->name : NULL;
        struct series *line =
            chart_add_series(&chart, "steps", i < subject->label_count ? subject->labels[i] : name,
                             SERIES_LINE, i % PALETTE_SIZE);
        ok = read_steps(&chart, line, subject, subject->inputs[i], err);
    }
    if (!passes->points.size)
        *passes->title = '\0';
    chart_title(&chart, "Convergence of the decoder: a line for each block");
    ok = ok && show_charts(figure, &chart, 1);
    chart_free(&chart);
    return ok;
}

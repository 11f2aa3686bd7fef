#include <stdlib.h>

#include "cli/receiving.h"
#include "error_rate/results.h"
#include "t2plot/figure.h"

enum { MOST_ELEMENTS = 1 << 26 };

static bool add_label(void *context, const char *value, struct error *err)
{
    struct subject *subject = context;

    if (subject->label_count == MAX_LABELS)
        return refuse(err, "may be given %d times at most", MAX_LABELS);
    subject->labels[subject->label_count++] = value;
    return true;
}

/* Whether anything but its values says that the input of `constellation` is a capture. */
static bool is_capture(const struct cli *cli, const struct subject *subject)
{
    const struct iq_info *info = &subject->capture;

    return subject->l1 || cli->iq.format || cli->iq.offset || info->sample_rate ||
           info->container != CONTAINER_RAW || !samples_are_floats(info->type);
}

static bool open_inputs(struct cli *cli, const struct picture *picture, struct subject *subject)
{
    int most = subject->ideal && picture->input == READS_CELLS ? 0 : picture->most_inputs;
    bool may_be_capture = subject->cells == AUTO || subject->cells == CELLS_OF_CAPTURE;

    if (most && (picture->input == READS_IQ || (picture->input == READS_CELLS && may_be_capture))) {
        if (!cli_open_capture(cli, !cli->mode_name, &subject->receiving, &subject->capture))
            return false;
        subject->receiving.threads = 1;
        subject->cells = is_capture(cli, subject) ? CELLS_OF_CAPTURE : subject->cells;
        subject->inputs[subject->input_count++] = cli->in;
        cli->in = NULL;
        return true;
    }
    if (cli->operand_count > most)
        return refuse(&cli->error, "unexpected operand '%s'; this picture reads %d file%s at most",
                      cli->operands[most], most, plural(most));
    while (subject->input_count < MIN(MAX(cli->operand_count, 1), most)) {
        const char *path = cli->operand_count ? cli->operands[subject->input_count] : NULL;
        if (!(subject->inputs[subject->input_count++] = source_open_file(path, &cli->error)))
            return false;
    }
    return true;
}

static void plot(struct cli *cli, const struct figure_options *figure, struct subject *subject)
{
    const struct picture *picture =
        picture_find(cli->operand_count ? cli->operands[0] : NULL, &cli->error);

    cli->operands++;
    cli->operand_count--;
    subject->plp_id = cli->plp_id;
    if (!picture)
        return;
    picture_note_unused(picture, subject);
    bool plp_of_signal = picture->input == READS_CELLS && !subject->ideal;
    if (cli_resolve(cli, picture_uses(picture, subject)) &&
        (plp_of_signal || mode_find_plp(cli->mode, cli->plp_id, &cli->error)) &&
        open_inputs(cli, picture, subject))
        cli_draw(cli, figure, picture, subject);
    for (int i = 0; i < subject->input_count; i++)
        source_close(subject->inputs[i]);
}

int main(int argc, char **argv)
{
    static const char *const cell_names[] = {"cf32", "soft", "capture", NULL};
    static const char *const parts[] = {"plp", "l1-pre", "l1-post", NULL};
    static const char *const axes[] = {"carrier", "symbol", NULL};
    struct figure_options figure = {.format = AUTO};
    struct cli cli;
    struct subject subject = {.config = &cli.config, .cells = AUTO, .check = AUTO};
    const struct cli_option options[] = {
        {"as", "FORMAT", "text, png, svg, pdf or gnuplot (default: by -o)",
         .integer = &figure.format, .choices = picture_format_names},
        {"title", "TEXT", "in place of the picture's own", .text = &figure.title},
        {"size", "WxH", "in pixels, or in characters", .text = &figure.size},
        {"range", "FROM:TO", "of the horizontal axis", .text = &figure.range},
        {"skip", "N", "leave out the first N cells, carriers, frames, ...",
         .integer64 = &subject.skip, .most = 1e15},
        {"count", "N", "draw N of them", 'n', .integer = &subject.count, .least = 1,
         .most = MOST_ELEMENTS},
        {"in", "KIND", "constellation: cf32 or soft cells, or a capture", .integer = &subject.cells,
         .choices = cell_names},
        {"part", "PART", "constellation of a capture: plp, l1-pre or l1-post",
         .integer = &subject.l1, .choices = parts},
        {"by", "carrier|symbol", "mer: the horizontal axis", .integer = &subject.by_symbol,
         .choices = axes},
        {"check", "N", "twist: the parity check", .integer = &subject.check, .most = FEC_NORMAL},
        {"ideal", NULL, "constellation: the mode's own points", .flag = &subject.ideal},
        {"stage", "NAME", "permutation: bitil, demux, cellil, timeil or symil",
         .integer = &subject.stage, .choices = permutation_names},
        {"interleaved", NULL, "matrix: after parity interleaving", .flag = &subject.interleaved},
        {"of", "ber|bler", "ber: bit or block errors", .integer = &subject.rate,
         .choices = rate_kind_names},
        {"label", "TEXT", "ber, spread, convergence: the name of the next curve",
         .parse = add_label, .context = &subject},
        {0},
    };
    char *list = picture_list();
    char *operands = text_printf("PICTURE [FILE]...\n\nPictures:\n%s", list);
    const struct tool tool = {"t2plot", "draw signals, codes and results", operands,
                              TAKES_IQ | TAKES_CELLS | TAKES_OPERANDS | TAKES_ANY_PLP,
                              .options = options};

    if (cli_parse(&cli, &tool, argc, argv))
        plot(&cli, &figure, &subject);
    free(list);
    free(operands);
    return cli_finish(&cli);
}

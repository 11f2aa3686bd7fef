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

static bool open_inputs(struct cli *cli, const struct picture *picture, struct subject *subject)
{
    enum picture_input input = subject->ideal ? READS_NOTHING : picture->input;
    int most = input == READS_NOTHING ? 0 : input == READS_MANY ? MAX_LABELS : 1;
    struct iq_info info;

    if (cli->operand_count > most)
        return refuse(&cli->error, "unexpected operand '%s'; this picture reads %d file%s at most",
                      cli->operands[most], most, plural(most));
    if (input == READS_IQ) {
        if (!cli_open_capture(cli, !cli->mode_name, &subject->receiving, &info))
            return false;
        subject->receiving.threads = 1;
        subject->inputs[subject->input_count++] = cli->in;
        cli->in = NULL;
    }
    while (subject->input_count < MIN(MAX(cli->operand_count, 1), most)) {
        const char *path = cli->operand_count ? cli->operands[subject->input_count] : NULL;
        if (!(subject->inputs[subject->input_count++] = source_open_file(path, &cli->error)))
            return false;
    }
    return true;
}

int main(int argc, char **argv)
{
    static const char *const cell_names[] = {"cf32", "soft", NULL};
    struct figure_options figure = {.format = AUTO};
    struct cli cli;
    struct subject subject = {.config = &cli.config};
    const struct cli_option options[] = {
        {"as", "FORMAT", "text, png, svg or gnuplot (default: by -o)", .integer = &figure.format,
         .choices = picture_format_names},
        {"title", "TEXT", "in place of the picture's own", .text = &figure.title},
        {"size", "WxH", "in pixels, or in characters", .text = &figure.size},
        {"range", "FROM:TO", "of the horizontal axis", .text = &figure.range},
        {"skip", "N", "leave out the first N cells, carriers, frames, ...",
         .integer64 = &subject.skip, .most = 1e15},
        {"count", "N", "draw N of them", 'n', .integer = &subject.count, .least = 1,
         .most = MOST_ELEMENTS},
        {"in", "cf32|soft", "constellation: the kind of cells", .integer = &subject.soft,
         .choices = cell_names},
        {"ideal", NULL, "constellation: the mode's own points", .flag = &subject.ideal},
        {"stage", "NAME", "permutation: bitil, demux, cellil, timeil or symil",
         .integer = &subject.stage, .choices = permutation_names},
        {"interleaved", NULL, "matrix: after parity interleaving", .flag = &subject.interleaved},
        {"of", "ber|bler", "ber: bit or block errors", .integer = &subject.rate,
         .choices = rate_kind_names},
        {"label", "TEXT", "ber: the name of the next curve", .parse = add_label,
         .context = &subject},
        {0},
    };
    const struct tool tool = {
        "t2plot", "draw signals, codes and results",
        "PICTURE [FILE]...\n  PICTURE: constellation spectrum pilots channel impulse llr\n"
        "           permutation matrix ber angle trace",
        TAKES_IQ | TAKES_CELLS | TAKES_OPERANDS, .options = options};

    if (!cli_parse(&cli, &tool, argc, argv))
        return cli_finish(&cli);
    const struct picture *picture =
        picture_find(cli.operand_count ? cli.operands[0] : NULL, &cli.error);
    cli.operands++;
    cli.operand_count--;
    if (picture && cli_resolve(&cli, picture_uses(picture, &subject)) &&
        open_inputs(&cli, picture, &subject))
        cli_draw(&cli, &figure, picture, &subject);
    for (int i = 0; i < subject.input_count; i++)
        source_close(subject.inputs[i]);
    return cli_finish(&cli);
}

#include <math.h>
#include <stdlib.h>

#include "cli/cli.h"
#include "t2angle/angle_report.h"

static bool load_points(struct cli *cli, struct points *points)
{
    if (cli->operand_count == 0)
        return points_of_plp(points, cli->config.plp, &cli->error);
    return cli_open_input(cli) && points_read(points, cli->in, &cli->error);
}

int main(int argc, char **argv)
{
    static const char *const phases[] = {"gray", "distance", NULL};
    struct angle_rules rules = {0};
    double row_step = 0.1;
    int first = 0;
    bool summary = false;
    const struct cli_option options[] = {
        {"summary", NULL, "print the selection without the curves", 's', .flag = &summary},
        {"gray-limit", "BITS", "the Gray phase keeps dHavg below this", .real = &rules.gray_limit,
         .least = 1, .most = 100},
        {"first", "PHASE", "gray (default) or distance", .integer = &first, .choices = phases},
        {"step", "DEGREES", "between rows (0.1)", .real = &row_step, .least = 0.001, .most = 90},
        {"span", "DEGREES", "the last angle (default: by the symmetry)", .real = &rules.span,
         .least = 0.001, .most = 360},
        {0},
    };
    const struct tool tool = {"t2angle", "choose a constellation's angle of rotation",
                              .options = options};
    struct points *points = NEW(struct points, 1);
    struct cli cli;

    if (cli_parse(&cli, &tool, argc, argv) && load_points(&cli, points) &&
        cli_open_output(&cli, SINK_TEXT)) {
        /* The selection is never coarser than ANGLE_STEP, however far apart the rows are. */
        int stride = (int)ceil(row_step / ANGLE_STEP - 1e-6);
        rules.step = row_step / stride;
        rules.distance_first = first;

        struct angle_scan scan = angle_scan(points, rules);
        if (!summary)
            angle_print_curves(&scan, stride, cli.out);
        angle_print_selection(&scan, summary ? "" : "# ", cli.out);
        angle_scan_free(&scan);
    }
    free(points);
    return cli_finish(&cli);
}

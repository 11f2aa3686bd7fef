#include <limits.h>

#include "analyser/analyser.h"
#include "cli/receiving.h"
#include "t2report/page.h"

int main(int argc, char **argv)
{
    struct iq_info capture;
    struct analyser_settings settings = {.capture = &capture, .frames = INT_MAX};
    const char *title = NULL;
    const struct cli_option options[] = {
        {"count", "N", "read N frames (default: all)", 'n', .integer = &settings.frames, .least = 1,
         .most = 1e9},
        {"title", "TEXT", "in place of the capture's name", .text = &title},
        {0},
    };
    const struct tool tool = {"t2report", "write a page of a capture's measurements and pictures",
                              "[CAPTURE]...", TAKES_IQ | TAKES_JOBS | TAKES_OPERANDS,
                              .options = options};
    struct cli cli;

    if (cli_parse(&cli, &tool, argc, argv) &&
        cli_open_capture(&cli, !cli_gives_mode(&cli), &settings.receiving, &capture) &&
        cli_open_output(&cli, SINK_TEXT)) {
        if (cli.iq.tune)
            capture.centre = cli.iq.tune - cli.iq.offset;
        struct analysis *analysis = analyse(cli.in, &settings, &cli.error);
        page_write(analysis, title ? title : cli.in->name, &cli.error, cli.out);
        analysis_free(analysis);
    }
    return cli_finish(&cli);
}

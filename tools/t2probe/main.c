#include "analyser/analyser.h"
#include "cli/receiving.h"
#include "t2probe/l1_listing.h"
#include "t2probe/probe.h"
#include "t2probe/scan.h"

struct request {
    bool json, l1, scan;
    int frames;
};

static void scan(struct cli *cli, const struct request *request)
{
    struct iq_info capture;

    if (request->l1 || request->frames || cli->iq.offset || cli->iq.tune ||
        cli_has_setting(cli, "profile")) {
        error_set(&cli->error, STATUS_USAGE,
                  "--scan lists every multiplex, and takes none of --l1, -n, --offset, --tune and "
                  "--profile");
        return;
    }
    if (!cli_check_receiver_mode(cli, true) || !cli_open_iq_input(cli, &capture) ||
        !cli_open_output(cli, SINK_TEXT))
        return;

    const struct receiver_settings receiving = {.demod.sample_rate = capture.sample_rate,
                                                .options = cli->config.options,
                                                .threads = cli_threads(cli)};
    double given = cli_has_setting(cli, "frequency") ? (double)cli->mode->frequency : 0;
    scan_run(
        cli->in,
        &(struct scan_settings){&receiving, capture.centre ? capture.centre : given, request->json},
        cli->out, &cli->error);
}

static void probe(struct cli *cli, const struct request *request)
{
    struct iq_info capture;
    struct analyser_settings settings = {.capture = &capture, .frames = request->frames};

    if (!cli_open_capture(cli, true, &settings.receiving, &capture) ||
        !cli_open_output(cli, SINK_TEXT))
        return;
    if (request->l1) {
        l1_listing_run(cli->in, &settings.receiving,
                       (struct l1_listing_settings){request->frames, request->json}, cli->out,
                       &cli->error);
        return;
    }
    if (cli->iq.tune)
        capture.centre = cli->iq.tune - cli->iq.offset;

    /* What came before bad input is worth having too. */
    struct analysis *analysis = analyse(cli->in, &settings, &cli->error);
    if (analysis->mode)
        (request->json ? probe_write_json : probe_print)(analysis, cli->out);
    analysis_free(analysis);
}

int main(int argc, char **argv)
{
    struct request request = {0};
    const struct cli_option options[] = {
        {"json", NULL, "print JSON", .flag = &request.json},
        {"l1", NULL, "print the L1 signalling of each frame", .flag = &request.l1},
        {"scan", NULL, "list every multiplex in the capture", .flag = &request.scan},
        {"count", "N", "read N frames (default: about a second; with --l1, all)", 'n',
         .integer = &request.frames, .least = 1, .most = 1e9},
        {0},
    };
    const struct tool tool = {"t2probe", "print the mode and the quality of a DVB-T2 capture",
                              "[CAPTURE]...", TAKES_IQ | TAKES_JOBS | TAKES_OPERANDS,
                              .options = options};
    struct cli cli;

    if (cli_parse(&cli, &tool, argc, argv))
        (request.scan ? scan : probe)(&cli, &request);
    return cli_finish(&cli);
}

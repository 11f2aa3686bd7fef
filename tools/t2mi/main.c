#include <inttypes.h>

#include "base/log.h"
#include "cli/cli.h"
#include "t2mi/check.h"
#include "t2mi/extract.h"

static void summarise(struct cli *cli, const struct t2mi_reader *reader, const struct tally *tally)
{
    const struct t2mi_counts *counts = t2mi_counts(reader);

    cli->losses = t2mi_report_losses(reader) || tally->lost_blocks || tally->bad_packets;
    if (tally->blocks)
        (cli->losses ? log_note : log_detail)("%" PRId64 " of %" PRId64
                                              " baseband frames lost; %" PRId64 " packets",
                                              tally->lost_blocks, tally->blocks, tally->packets);
    json_begin(&cli->stats, NULL);
    json_text(&cli->stats, "tool", "t2mi");
    json_bool(&cli->stats, "summary", true);
    json_int(&cli->stats, "t2mi_packets", counts->packets);
    json_int(&cli->stats, "t2mi_bad_crc", counts->damaged);
    json_int(&cli->stats, "t2mi_missing", counts->missing);
    tally_write(tally, &cli->stats);
    json_end(&cli->stats);
}

int main(int argc, char **argv)
{
    int pid = AUTO;
    bool baseband = false, print_mode = false, check = false;
    const struct cli_option options[] = {
        {"pid", "N", "of T2-MI (default: as the PMT says)", .integer = &pid, .most = 0x1FFE},
        {"baseband", NULL, "write baseband frames, for bch-enc", .flag = &baseband},
        {"print-mode", NULL, "write the feed's mode file", .flag = &print_mode},
        {"check", NULL, "run the checks of TR 101 290, 11.2.2, and write TAP", .flag = &check},
        {0},
    };
    const struct tool tool = {"t2mi", "take a PLP or the mode out of a T2-MI feed, or check it",
                              .takes = TAKES_STATS | TAKES_ANY_PLP, .options = options};
    struct cli cli;

    if (!cli_parse(&cli, &tool, argc, argv))
        return cli_finish(&cli);
    if (baseband + print_mode + check > 1) {
        error_set(&cli.error, STATUS_USAGE,
                  "give only one of --baseband, --print-mode and --check");
    } else if (check && cli.plp_id != AUTO) {
        error_set(&cli.error, STATUS_USAGE, "--check looks at every PLP, so -p does not apply");
    } else if (cli_open_input(&cli) &&
               cli_open_output(&cli, print_mode || check ? SINK_TEXT : SINK_BINARY) &&
               cli_open_stats(&cli)) {
        struct t2mi_reader *reader = t2mi_open(cli.in, pid);
        struct tally tally = {0};
        if (check)
            check_feed(reader, cli.mode->bandwidth, cli.out, &cli.error);
        else if (print_mode)
            extract_mode(reader, cli.mode->bandwidth, cli.out, &cli.error);
        else
            extract_plp(reader, cli.plp_id, baseband, cli.out, &tally, &cli.error);
        summarise(&cli, reader, &tally);
        t2mi_close(reader);
    }
    return cli_finish(&cli);
}

#include "cli/cli.h"
#include "t2vv/case_checker.h"
#include "t2vv/case_writer.h"

enum { DEFAULT_FRAMES = 2 };

/* Derived: ten times the rounding of seven digits, for values of up to 10. */
static const double default_tolerance = 1e-5;

static bool check_usage(const struct cli *cli, const struct case_request *request, bool check,
                        double tolerance, struct error *err)
{
    int inputs = cli->operand_count - 1, plps = cli->mode->plp_count;

    if (inputs < 0)
        return refuse(err, "name the folder of a test case");
    if (cli->plp_id != AUTO)
        return refuse(err, "-p does not apply: a test case holds every PLP");
    if (check)
        return !(inputs || request->frames || request->maker || request->force) ||
               refuse(err, "--check takes one folder, and no --length, --maker or --force");
    if (tolerance >= 0 || cli->output_path)
        return refuse(err, "--tolerance and -o go with --check");
    return inputs == 0 || inputs == plps ||
           refuse(err, "the mode has %d PLP%s, and each needs one input", plps, plural(plps));
}

int main(int argc, char **argv)
{
    struct case_request request = {0};
    double tolerance = AUTO;
    bool check = false;
    const struct cli_option options[] = {
        {"length", "N", "how many T2 frames (2)", 'n', .integer64 = &request.frames, .least = 1,
         .most = 1e9},
        {"maker", "NAME", "in the names of the files (T2PIPE)", .text = &request.maker},
        {"force", NULL, "write into a folder that is not empty", 'f', .flag = &request.force},
        {"check", NULL, "check the files in DIR, and print TAP", 'c', .flag = &check},
        {"tolerance", "X", "for the parts of a complex value (1e-5)", 't', .real = &tolerance,
         .most = 1e9},
        {0},
    };
    const struct tool tool = {"t2vv",          "write or check the files of a DVB V&V test case",
                              "DIR [FILE]...", TAKES_OPERANDS,
                              USES_ALL,        options};
    struct cli cli;

    if (cli_parse(&cli, &tool, argc, argv) &&
        check_usage(&cli, &request, check, tolerance, &cli.error)) {
        request.folder = cli.operands[0];
        request.inputs = cli.operand_count > 1 ? cli.operands + 1 : NULL;
        request.maker = request.maker ? request.maker : "T2PIPE";
        request.frames = request.frames ? request.frames : DEFAULT_FRAMES;
        if (cli.mode->papr_margin < 0)
            cli.mode->papr_margin = 0; /* to the letter of clause 9.6.2.1, as the V&V files are */
        if (!check)
            case_write(&request, cli.mode, &cli.error);
        else if (cli_open_output(&cli, SINK_TEXT))
            case_check(request.folder, cli.mode, tolerance < 0 ? default_tolerance : tolerance,
                       cli.out, &cli.error);
    }
    return cli_finish(&cli);
}

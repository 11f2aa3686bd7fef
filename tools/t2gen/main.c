#include "cli/cli.h"
#include "t2gen/generate.h"

#define MAX_AMOUNT 1e15

/* Each is -1 where it was not given. */
struct amounts {
    int64_t packets, frames, bits, bytes;
};

static bool resolve_amount(struct cli *cli, struct amounts *n, struct generator *generator)
{
    struct error *err = &cli->error;

    if ((n->packets >= 0) + (n->frames >= 0) + (n->bits >= 0) + (n->bytes >= 0) > 1)
        return refuse(err, "give only one of --packets, --frames, --bits and --bytes");
    if (n->bits > 0 && n->bits % 8)
        return refuse(err, "--bits must be a multiple of 8, as a stream is whole bytes");
    if (n->bits >= 0)
        n->bytes = n->bits / 8;
    if (generator->vv && (n->bytes >= 0 || generator->seed != 1 || generator->pid != 0x100 ||
                          generator->null_share > 0))
        return refuse(err, "the V&V input is fixed: it has no --seed, --pid, --nulls or --bits");
    if (n->packets >= 0 || n->bytes >= 0)
        return true;

    if (!mode_resolve(cli->unresolved, USES_ALL, err))
        return false;
    const struct plp *plp = mode_find_plp(cli->unresolved, cli->plp_id, err);
    if (!plp)
        return false;
    n->packets = generate_packets_in_frames(plp, n->frames < 0 ? 1 : n->frames) + generator->vv;
    generator->nulls_uncounted = plp->npd && generator->null_share < 1;
    return true;
}

int main(int argc, char **argv)
{
    struct amounts n = {-1, -1, -1, -1};
    struct generator generator = {.seed = 1, .pid = 0x100};
    const struct cli_option options[] = {
        {"packets", "N", "write N transport stream packets", 'n', .integer64 = &n.packets,
         .most = MAX_AMOUNT},
        {"frames", "N", "write the packets that fill N T2 frames (1)", .integer64 = &n.frames,
         .most = 1e9},
        {"bits", "N", "write N pseudo-random bits", .integer64 = &n.bits, .most = MAX_AMOUNT},
        {"bytes", "N", "write N pseudo-random bytes", .integer64 = &n.bytes, .most = MAX_AMOUNT},
        {"seed", "S", "the same seed gives the same stream (1)",
         .integer64 = (int64_t *)&generator.seed},
        {"pid", "N", "of the packets (0x100)", .integer = &generator.pid, .most = 0x1FFE},
        {"nulls", "SHARE", "of null packets, such as 0.2 or 20%", .real = &generator.null_share,
         .most = 1},
        {"vv", NULL, "write the V&V input of the PLP", .flag = &generator.vv},
        {0},
    };
    const struct tool tool = {"t2gen", "write a seeded transport stream or pseudo-random bits",
                              .takes = TAKES_NO_OPERAND | TAKES_ANY_PLP, .options = options};
    struct cli cli;

    if (cli_parse(&cli, &tool, argc, argv) && resolve_amount(&cli, &n, &generator) &&
        cli_open_output(&cli, SINK_BINARY)) {
        if (n.bytes >= 0)
            generate_bytes(generator.seed, n.bytes, cli.out);
        else if (generator.vv)
            generate_vv_packets(cli.plp_id == AUTO ? cli.config.plp->id : cli.plp_id, n.packets,
                                cli.out);
        else
            generate_packets(&generator, n.packets, cli.out);
    }
    return cli_finish(&cli);
}

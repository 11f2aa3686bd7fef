#include <stdlib.h>

#include "base/text.h"
#include "cli/cli.h"
#include "mode/geometry.h"
#include "t2cmp/report.h"

struct request {
    int kinds[2];
    int64_t record_bytes, most_missing;
    bool subset, json, silent;
    struct comparison comparison;
};

static bool parse_kinds(void *context, const char *value, struct error *err)
{
    char *first = text_printf("%s", value), *second = strchr(first, ',');
    int *kinds = context;

    if (second)
        *second++ = '\0';
    bool ok = parse_choice(first, element_names, &kinds[0], err) &&
              parse_choice(second ? second : first, element_names, &kinds[1], err);
    free(first);
    return ok;
}

/* Kinds follow the files' names where no option gives them, and a record is a FEC block. */
static bool resolve_kinds(struct cli *cli, struct request *r, const char *const paths[2])
{
    struct comparison *c = &r->comparison;
    int named[2] = {element_of_name(paths[0]), element_of_name(paths[1])};

    for (int i = 0; i < 2; i++) {
        int kind = r->kinds[i] >= 0 ? r->kinds[i] : named[i] >= 0 ? named[i] : named[!i];
        c->kinds[i] = kind >= 0 ? kind : ELEMENT_BIT;
    }
    const struct element_type *type = &element_types[c->kinds[0]];
    if (8 * r->record_bytes % type->bits)
        return refuse(&cli->error, "--record must be a multiple of %d bytes", type->bits / 8);
    c->record = r->record_bytes         ? 8 * r->record_bytes / type->bits
                : type->components == 1 ? cli->config.plp->fec
                                        : plp_cells(cli->config.plp);
    if (c->kinds[0] == ELEMENT_PACKET)
        c->record = 1;
    return compare_check_kinds(c->kinds, &cli->error);
}

/* True where the streams are as they should be. */
static bool compare(struct cli *cli, struct request *r, struct source *const streams[2])
{
    const char *const names[2] = {streams[0]->name, streams[1]->name};
    struct subset subset;

    if (r->subset || r->most_missing < INT64_MAX) {
        if (!compare_subset(&subset, streams, &cli->error))
            return false;
        if (!r->silent)
            report_subset(&subset, names, r->json, cli->out);
        return subset.foreign < 0 && subset_missing(&subset) <= r->most_missing;
    }
    if (compare_streams(&r->comparison, streams, &cli->error) && !r->silent)
        report_comparison(&r->comparison, names, r->json, cli->out);
    return r->comparison.first < 0;
}

static bool run(struct cli *cli, struct request *r)
{
    if (cli->operand_count < 1 || cli->operand_count > 2)
        return refuse(&cli->error, "name the two streams to compare");
    const char *const paths[2] = {cli->operands[0],
                                  cli->operand_count == 2 ? cli->operands[1] : "-"};
    if (strcmp(paths[0], "-") == 0 && strcmp(paths[1], "-") == 0)
        return refuse(&cli->error, "only one of the streams can be standard input");

    struct source *b = NULL;
    bool same = resolve_kinds(cli, r, paths) && cli_open_input(cli) &&
                (b = source_open_file(paths[1], &cli->error)) && cli_open_output(cli, SINK_TEXT) &&
                compare(cli, r, (struct source *[]){cli->in, b});
    source_close(b);
    return same;
}

int main(int argc, char **argv)
{
    struct request r = {{-1, -1}, .most_missing = INT64_MAX};
    const struct cli_option options[] = {
        {"in", "KIND[,KIND]", "bits, llr, cf32, soft, ts, cs16, cs8 or cu8", .parse = parse_kinds,
         .choices =
             (const char *const[]){"bits", "llr", "cf32", "soft", "ts", "cs16", "cs8", "cu8", NULL},
         .context = r.kinds},
        {"record", "BYTES", "the size of A's records (a FEC block)", .integer64 = &r.record_bytes,
         .least = 1, .most = 1e15},
        {"tolerance", "X", "numbers this close are equal (0)", .real = &r.comparison.tolerance,
         .most = 1e30},
        {"prefix", NULL, "B may go on after the end of A", .flag = &r.comparison.prefix},
        {"subset", NULL, "B may lack packets of A, but has no others", .flag = &r.subset},
        {"max-missing", "N", "the same, and it lacks N at most", .integer64 = &r.most_missing,
         .most = 1e15},
        {"json", NULL, "print one line of JSON", .flag = &r.json},
        {"silent", NULL, "print nothing", 's', .flag = &r.silent},
        {0},
    };
    const struct tool tool = {"t2cmp", "compare two streams", "A [B]", TAKES_OPERANDS,
                              .options = options};
    struct cli cli;
    bool differ = cli_parse(&cli, &tool, argc, argv) && !run(&cli, &r);

    return cli_finish(&cli) != STATUS_OK ? 2 : differ; /* as cmp(1) */
}

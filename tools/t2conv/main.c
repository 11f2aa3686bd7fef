#include <limits.h>
#include <math.h>

#include "base/log.h"
#include "base/text.h"
#include "cli/iq.h"
#include "mode/tables.h"
#include "t2conv/endpoints.h"
#include "t2conv/transcode.h"
#include "t2conv/vv.h"

#define WIDEST_BAND 0.851 /* of a mode's own rate: extended carriers */

struct request {
    struct endpoint from, to;
    int kind;
    const char *out_rate;
    struct conversion conversion;
};

static bool open_input(struct cli *cli, struct request *r, struct iq_info *info)
{
    struct iq_format *given = &r->from.iq;

    if (!r->from.is_iq && (cli->operand_count > 1 || cli->iq.channel || cli->iq.skip_bytes))
        return refuse(&cli->error, "several files, --channel and --skip-bytes are for IQ input");
    if (!r->from.is_iq)
        return cli_open_input(cli);
    given->sample_rate = cli->iq.sample_rate;
    given->channel = cli->iq.channel;
    given->skip_bytes = cli->iq.skip_bytes;
    if (!cli_open_iq_parts(cli, cli->operand_count, given, info))
        return false;
    log_detail("%s is %s; rate %.10g Hz, centre %.10g Hz (0 where unknown)", cli->in->name,
               info->format, info->sample_rate, info->centre);
    return true;
}

static bool parse_out_rate(const char *text, double native, double *rate, struct error *err)
{
    *rate = text ? native : 0;
    if (!text || text_same(text, "native") || parse_real(text, 1, IQ_MAX_RATE, rate, err))
        return true;
    error_prefix(err, "--out-rate");
    return false;
}

static bool run(struct cli *cli, struct request *r)
{
    double native = bandwidth_sample_rate(cli->mode->bandwidth);
    struct iq_output output = {.band = WIDEST_BAND * native, .backoff = cli->iq.backoff};
    struct conversion *c = &r->conversion;
    struct iq_info info = {.sample_rate = cli->iq.sample_rate};
    struct error *err = &cli->error;

    r->from.name = r->from.name ? r->from.name : cli->iq.format;
    r->from.path = cli->operand_count ? cli->operands[0] : NULL;
    r->to.path = cli->output_path;
    if (!endpoints_resolve(&r->from, &r->to, r->kind, err) ||
        !parse_out_rate(r->out_rate, native, &r->to.iq.sample_rate, err))
        return false;
    if (c->vv.point && r->to.stream.form == FORM_VV && !cli_resolve(cli, USES_ALL))
        return false;
    c->from = r->from.stream;
    c->to = r->to.stream;
    c->pad = cli->pad;
    c->vv.mode = cli->mode;
    c->vv.plp = cli->config.plp;
    c->has_weight_fraction = c->weight_fraction != INT_MAX;
    if (!(r->from.is_iq && r->to.is_iq) &&
        (r->out_rate || cli->iq.offset != 0 || cli->iq.tune != 0 || !isnan(cli->iq.backoff)))
        return refuse(err, "rate, offset and back-off change only from IQ to IQ; use two t2conv");
    if (!conversion_check(c, err) || !open_input(cli, r, &info))
        return false;

    output.format = r->to.iq;
    output.in_offset = cli->iq.offset;
    output.in_rate = info.sample_rate > 0 ? info.sample_rate : native;
    if (r->from.is_iq && r->to.is_iq)
        return iq_transcode(cli->in, &info, r->to.path, output, err);
    output.keeps_level = true;
    output.band = 0;
    cli->out = r->to.is_iq ? iq_open_output(r->to.path, &output, err)
                           : sink_open_file(r->to.path,
                                            c->to.form >= FORM_TEXT ? SINK_TEXT : SINK_BINARY, err);
    return cli->out && conversion_run(c, cli->in, cli->out, err) &&
           (!info.counts || !info.counts->blanked ||
            fail(err, "%s: a cell is NaN or infinite", cli->in->name));
}

int main(int argc, char **argv)
{
    static const char *const usual[] = {
        "bits", "llr", "cf32", "soft", "ts",  "bytes",   "float", "fixed", "npy",   "text", "csv",
        "hex",  "vv",  "cs16", "cs8",  "cu8", "sc16q11", "wav",   "sdriq", "sigmf", NULL};
    struct request r = {.kind = -1, .conversion = {.fraction = AUTO, .weight_fraction = INT_MAX}};
    const struct cli_option options[] = {
        {"from", "NAME", "a stream, a form or an IQ format (by the file's name)", 'f',
         .text = &r.from.name, .choices = usual},
        {"to", "NAME", "such as bits, cf32; text, csv, hex, npy; cs16, wav", 't',
         .text = &r.to.name, .choices = usual},
        {"in", "KIND", "what the stream holds, where neither of those tells", .integer = &r.kind,
         .choices = stream_kind_names},
        {"width", "BITS", "of a fixed-point number, or of a word of bits",
         .integer = &r.conversion.width, .least = 1, .most = MAX_WORD_BITS},
        {"fraction", "BITS", "after the point (4 less than the width; 2 for llr)",
         .integer = &r.conversion.fraction, .most = MAX_FRACTION},
        {"weight-fraction", "BITS", "the same for weights (what the largest leaves)",
         .integer = &r.conversion.weight_fraction, .least = -MAX_FRACTION, .most = MAX_FRACTION},
        {"record", "BYTES", "of the raw stream in a record of hex words, or a V&V block",
         .integer64 = &r.conversion.record, .least = 1, .most = 1e15},
        {"point", "N", "the test point of a V&V file, such as 07a", .parse = parse_test_point,
         .context = &r.conversion.vv.point},
        {"last", NULL, "one more bit marks the last hex word of a record",
         .flag = &r.conversion.last},
        {"columns", "LIST", "of a table, by name or number (by their names)",
         .text = &r.conversion.columns},
        {"out-rate", "HZ", "resample IQ to this rate, or to `native`", .text = &r.out_rate},
        {0},
    };
    const struct tool tool = {"t2conv", "convert between streams, text forms and IQ files",
                              "[FILE]...", TAKES_OPERANDS | TAKES_IQ | TAKES_BACKOFF | TAKES_PAD,
                              .options = options};
    struct cli cli;

    if (cli_parse(&cli, &tool, argc, argv))
        run(&cli, &r);
    return cli_finish(&cli);
}

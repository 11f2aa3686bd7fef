#include "stage/describe.h"

#include <math.h>
#include <stdlib.h>

#include "mode/geometry.h"
#include "mode/keys.h"
#include "mode/values.h"
#include "stage/chain.h"

char *describe_shape(const struct mode *mode)
{
    return text_printf("%s%s MHz, %s%s, guard %s, %s%s",
                       mode->profile == PROFILE_LITE ? "T2-Lite, " : "",
                       bandwidth_name(mode->bandwidth).text, fft_names[mode->fft],
                       mode->extended ? " extended" : "", guard_names[mode->guard],
                       pilots_names[mode->pilots], mode->miso ? ", MISO" : "");
}

char *describe_plp(const struct plp *plp)
{
    return text_printf("%s%s %s%s", plp->type == PLP_COMMON ? "common, " : "",
                       constellation_names[plp->constellation], rate_names[plp->rate],
                       plp->fec == FEC_SHORT ? " short" : "");
}

static void print_records(const struct mode *mode, const struct plp *plp, struct sink *out)
{
    for (const struct link *link = chain_links; link < chain_links + CHAIN_LENGTH; link++)
        if (link->per_plp == (plp != NULL))
            sink_printf(out, "#   %-9s writes %9zu bytes of %s for each %s\n", link->name,
                        record_size(link->out, mode, plp ? plp : mode->plps),
                        stream_kind_names[record_stream(link->out)], record_name(link->out));
}

void describe_mode(const struct mode *mode, struct sink *out)
{
    struct geometry g = geometry_of(mode);

    mode_print(mode, out);
    for (const struct plp *plp = mode->plps; plp < mode->plps + mode->plp_count; plp++) {
        sink_printf(out, "\n# PLP %d: bit rate %.0f bit/s\n", plp->id, plp_capacity(mode, plp));
        print_records(mode, plp, out);
    }
    sink_printf(out,
                "\n# frame time %.3f ms: %d samples at %.3f Hz, %d symbols, %d cells for PLPs\n",
                1000.0 * g.frame_samples / g.sample_rate, g.frame_samples, g.sample_rate, g.l_f,
                mode_data_cells(mode));
    print_records(mode, NULL, out);
}

static void write_keys(const struct mode *mode, const struct plp *plp, struct json *json)
{
    char text[KEY_TEXT_SIZE];

    for (const struct key *key = mode_keys; key->name; key++) {
        if (!key_is_shown(key, mode, plp))
            continue;
        key_format(key, plp ? (const void *)plp : mode, text);
        if (key->type == &value_count || key->type == &value_frequency)
            json_int(json, key->name, strtoll(text, NULL, 0));
        else
            json_text(json, key->name, text);
    }
}

void describe_mode_json(const struct mode *mode, struct json *json)
{
    struct geometry g = geometry_of(mode);

    write_keys(mode, NULL, json);
    json_decimal(json, "sample_rate_hz", g.sample_rate, 3);
    json_decimal(json, "frame_seconds", g.frame_samples / g.sample_rate, 9);
    json_int(json, "frame_samples", g.frame_samples);
    json_int(json, "frame_cells", g.frame_cells);
    json_begin_array(json, "plps");
    for (const struct plp *plp = mode->plps; plp < mode->plps + mode->plp_count; plp++) {
        json_begin(json, NULL);
        json_int(json, "id", plp->id);
        write_keys(mode, plp, json);
        json_int(json, "bit_rate", llround(plp_capacity(mode, plp)));
        json_end(json);
    }
    json_end_array(json);
}

void describe_records(const struct mode *mode, const struct plp *plp, struct sink *out)
{
    sink_printf(out, "stage\tinverse\tin\tin_bytes\tout\tout_bytes\trecord\n");
    for (const struct link *link = chain_links; link < chain_links + CHAIN_LENGTH; link++)
        sink_printf(out, "%s\t%s\t%s\t%zu\t%s\t%zu\t%s\n", link->name, link->inverse_name,
                    stream_kind_names[record_stream(link->in)], record_size(link->in, mode, plp),
                    stream_kind_names[record_stream(link->out)], record_size(link->out, mode, plp),
                    record_name(link->out));
}

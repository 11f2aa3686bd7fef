#include "t2conv/transcode.h"

#include <math.h>

#include "iq/level.h"
#include "iq/resampler.h"

#define DEFAULT_BAND 0.9 /* of the lower rate; tuned: the rest is the transition band */
#define NEARLY_ONE 0.2   /* tuned: a power this close to 1 is the standard's */

/*
 * Full scale stays full scale, unless a back-off is asked for or floats go beyond it. Returns the
 * source to read from now on, or NULL for `in`.
 */
static struct source *choose_level(struct source *in, const struct iq_info *info,
                                   struct iq_output *output)
{
    bool asked = !isnan(output->backoff);
    struct level level;

    output->keeps_level = true;
    if (!asked && (!samples_are_floats(info->type) || samples_are_floats(output->format.type)))
        return NULL;
    struct source *meter = level_measure(in, &level);
    output->keeps_level = !asked && level.peak <= 1;
    output->power = asked || fabs(level.power - 1) > NEARLY_ONE ? level.power : 1;
    return meter;
}

static bool copy(struct source *in, struct sink *out, struct error *err)
{
    enum { STEP = 1 << 17 };
    ssize_t got;

    do {
        got = in->read(in, sink_append(out, STEP), STEP, err);
        out->held.size -= STEP - (size_t)MAX(got, 0);
        if (source_would_wait(in))
            sink_flush(out);
    } while (got > 0 && !out->failed);
    return got >= 0;
}

bool iq_transcode(struct source *in, const struct iq_info *info, const char *path,
                  struct iq_output output, struct error *err)
{
    double lower =
        MIN(output.in_rate, resampler_out_rate(output.in_rate, output.format.sample_rate));

    output.band = MAX(output.band <= lower ? output.band : 0, DEFAULT_BAND * lower);
    struct iq_format usual = iq_output_format(path, &output.format);
    if (usual.container == CONTAINER_SIGMF && !output.format.type && info->type->sigmf_name)
        usual.type = info->type;
    output.format = usual;
    output.format.centre = info->centre > 0 ? info->centre + output.in_offset : 0;

    struct source *meter = choose_level(in, info, &output);
    struct sink *out = iq_open_output(path, &output, err);
    bool ok = out && copy(meter ? meter : in, out, err);
    source_close(meter);
    return sink_close(out, err) && ok;
}

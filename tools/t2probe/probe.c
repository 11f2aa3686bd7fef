#include "t2probe/probe.h"

#include <stdlib.h>

#include "analyser/readings.h"
#include "baseband/bbframe.h"
#include "stage/describe.h"
#include "t2probe/measured.h"

void probe_print(const struct analysis *a, struct sink *out)
{
    const struct mode *mode = a->mode;
    const struct measurements *m = &a->mean;
    const struct iq_info *capture = &a->capture;
    struct readings readings = receiver_readings(a);
    char *shape = describe_shape(mode), text[READING_TEXT];

    sink_printf(out, "# DVB-T2, %s; from %d frame%s of %s\n", shape, a->frames, plural(a->frames),
                capture->format);
    free(shape);
    if (a->mode_changes)
        sink_printf(out, "# The mode changes after them.\n");
    if (analysis_other_profile(a))
        sink_printf(out,
                    "# The signal holds both T2-base and T2-Lite. This is %s; --profile %s reads "
                    "the other.\n",
                    profile_names[mode->profile], analysis_other_profile(a));
    if (capture->sample_rate)
        sink_printf(out, "# %-17s %.0f Hz\n", "sample rate", capture->sample_rate);
    if (capture->centre)
        sink_printf(out, "# %-17s %.0f Hz\n", "tuned to", capture->centre);
    for (const struct reading *r = readings.at; r < readings.at + readings.count; r++)
        if (!isnan(r->value))
            sink_printf(out, "# %-17s %s\n", r->label, reading_format(r, text));
    sink_printf(out, "# %-17s %s\n", "spectrum", m->inverted ? "inverted" : "upright");
    if (!m->echo_count)
        sink_printf(out, "# %-17s none\n", "echoes");
    for (int i = 0; i < m->echo_count; i++)
        sink_printf(out, "# %-17s %+.2f us, %.1f dB\n", "echo", m->echoes[i].delay,
                    m->echoes[i].level);
    mode_inference_print_plps(a->inference, out);
    measured_print(a, out);
    sink_printf(out, "\n");
    mode_print(mode, out);
}

void probe_write_json(const struct analysis *a, struct sink *out)
{
    const struct mode *mode = a->mode;
    const struct iq_info *capture = &a->capture;
    struct json json = {.sink = out};

    json_begin(&json, NULL);
    json_text(&json, "format", capture->format);
    json_decimal(&json, "sample_rate_hz", capture->sample_rate ? capture->sample_rate : NAN, 3);
    json_decimal(&json, "centre_hz", capture->centre ? capture->centre : NAN, 0);
    json_int(&json, "frames", a->frames);
    json_bool(&json, "mode_changes", a->mode_changes);
    json_begin_array(&json, "profiles");
    json_text(&json, NULL, profile_names[mode->profile]);
    if (analysis_other_profile(a))
        json_text(&json, NULL, analysis_other_profile(a));
    json_end_array(&json);
    measurements_write(&a->mean, &json);
    json_begin_array(&json, "payloads");
    for (int i = 0; i < mode->plp_count; i++)
        json_text(&json, NULL, payload_name(mode_inference_payload(a->inference, i)));
    json_end_array(&json);
    json_begin(&json, "mode");
    describe_mode_json(mode, &json);
    json_end(&json);
    measured_write(a, &json);
    json_end(&json);
}

#include "demod/measurement/diagnosis.h"

#include <inttypes.h>
#include <stdio.h>

#include "demod/acquisition/guard_search.h"

#define ASK_T2PROBE "t2probe prints the signal's mode, and t2rx needs none"
#define LONGEST_FRAME 0.25 /* seconds (clause 8.3.1) */

struct description {
    char text[80];
};

static struct description describe(int s1, int s2)
{
    struct mode *mode = preamble_mode(&(struct p1){.s1 = s1, .s2 = s2});
    struct description description = {"a reserved mode"};

    if (mode) {
        int older = mode_s2(mode) / 2;
        mode->guard = GI_1_128;
        int newer = mode_s2(mode) / 2;
        snprintf(description.text, sizeof description.text, "%s%s %s%s",
                 mode->profile ? "T2-Lite " : "", fft_names[mode->fft],
                 mode->miso ? "MISO" : "SISO",
                 older == newer    ? ""
                 : older == s2 / 2 ? " with guard 1/32, 1/16, 1/8 or 1/4"
                                   : " with guard 1/128, 19/256 or 19/128");
        mode_free(mode);
    }
    return description;
}

bool diagnose_rate(const struct front_end *front_end, const struct mode *given, struct error *err)
{
    if (fabs(front_end->offset) > front_end->rate / 2)
        return refuse(err, "an offset of %.6g MHz lies outside a capture of %.6g MS/s",
                      front_end->offset / 1e6, front_end->rate / 1e6);
    return fail(err,
                "a capture of %.6g MS/s cannot hold a channel of %s MHz; is --sample-rate right?",
                front_end->rate / 1e6, bandwidth_names[given ? given->bandwidth : BW_1_7]);
}

static bool diagnose_no_p1(const struct front_end *front_end, const struct demod_settings *settings,
                           struct error *err)
{
    double seconds = (double)front_end->capture.end / front_end->rate;
    const char *hint = "";

    if (front_end->capture.end == 0)
        return fail(err, "%s holds no samples", front_end->capture.source->name);
    if (!front_end->has_energy)
        return fail(err, "no P1 symbol: the capture is silent");
    if (settings->sample_rate <= 0)
        hint = " (none was given, so this one is assumed)";
    else if (!settings->mode && !front_end_holds(front_end, BW_8))
        hint = " (this one is too low for an 8 MHz channel)";
    return fail(err,
                "no P1 symbol in %.3g s at %.6g MS/s: %sthe signal is not DVB-T2 or is too weak; "
                "check --format, --sample-rate%s and --offset",
                seconds, front_end->rate / 1e6,
                seconds < LONGEST_FRAME ? "the capture is too short, or " : "", hint);
}

bool diagnose_no_frame(const struct front_end *front_end, const struct demod_settings *settings,
                       const struct progress *progress, struct error *err)
{
    const struct p1 *p1 = &progress->p1;
    char strength[48] = "";

    if (progress->furthest == FOUND_NOTHING)
        return diagnose_no_p1(front_end, settings, err);
    if (progress->furthest == FOUND_FEF_P1)
        return fail(err, "found P1 symbols, but they announce a signal other than DVB-T2");
    if (isfinite(progress->cn))
        snprintf(strength, sizeof strength, " at a C/N of about %.0f dB", progress->cn);
    return fail(err,
                "found P1 (%s MHz, %s) but no %s%s: the signal is too weak, cut short or damaged%s",
                bandwidth_names[p1->sync.bandwidth], describe(p1->s1, p1->s2).text,
                settings->mode ? "frame" : "L1", strength,
                progress->furthest == FOUND_P1 ? ", or --sample-rate is a little out"
                                               : "; try a better aerial or a longer capture");
}

bool diagnose_p1(const struct mode *given, const struct p1 *p1, bool changed, struct error *err)
{
    struct description seen = describe(p1->s1, p1->s2),
                       due = describe(mode_s1(given), mode_s2(given));

    if (changed)
        return fail(err, "the mode changes at sample %.0f, from %s to %s; t2rx can follow that",
                    p1->sync.position.value, due.text, seen.text);
    return fail(err, "P1 announces %s, but the mode is %s; " ASK_T2PROBE, seen.text, due.text);
}

bool diagnose_symbols(const struct mode *given, int64_t sample, bool changed, struct error *err)
{
    char shape[80];

    snprintf(shape, sizeof shape, "guard %s, %s and %s carriers", guard_names[given->guard],
             pilots_names[given->pilots], given->extended ? "extended" : "normal");
    if (changed)
        return fail(err,
                    "the mode changes at sample %" PRId64 ": the symbols no longer have %s; "
                    "t2rx can follow that",
                    sample, shape);
    return fail(err, "the signal does not match the mode: its symbols do not have %s; " ASK_T2PROBE,
                shape);
}

bool diagnose_length(const struct mode *given, int data_symbols, struct error *err)
{
    return fail(err, "the signal's frames have %d data symbols, but the mode has %d; " ASK_T2PROBE,
                data_symbols, given->data_symbols);
}

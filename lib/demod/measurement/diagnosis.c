#include "demod/measurement/diagnosis.h"

#include <inttypes.h>
#include <stdio.h>

#include "demod/acquisition/guard_search.h"
#include "demod/acquisition/p1_echo.h"
#include "demod/front_end/distribution.h"

#define ASK_T2PROBE "t2probe prints the signal's mode, and t2rx needs none"
#define LONGEST_FRAME 0.25 /* seconds (clause 8.3.1) */

/* Tuned. */
#define L1_PRE_CN 3   /* dB at which L1-pre decodes on any channel */
#define STRONG_P1 190 /* of 384: a C/N of 0 dB */

enum { LONGEST_PREAMBLE = P1_SAMPLES + 32768 + 4864 };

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

#define fail_for(progress, why, err, ...) ((progress)->reason = (why), fail(err, __VA_ARGS__))

void diagnosis_seek_echo(struct progress *progress, struct front_end *front_end,
                         const struct p1 *p1, const struct mode *mode)
{
    struct mode *guess = mode ? NULL : preamble_mode(p1);
    struct geometry g = geometry_of(mode ? mode : guess);
    struct p1_echo echo = p1_find_echo(front_end, p1, g.guard);

    progress->long_echo =
        (struct echo){.delay = echo.delay / g.sample_rate * 1e6,
                      .level = echo.delay ? (double)lround(decibels(echo.power)) : 0};
    mode_free(guess);
}

static bool check_offset(double offset, double rate, struct error *err)
{
    return fabs(offset) <= rate / 2 ||
           refuse(err, "an offset of %.6g MHz lies outside a capture of %.6g MS/s", offset / 1e6,
                  rate / 1e6);
}

bool diagnose_settings(const struct front_end *front_end, const struct auto_tune *tune,
                       struct progress *progress, struct error *err)
{
    if (tune->stated_rate && !check_offset(tune->stated_offset, tune->stated_rate, err))
        return false;
    return !tune->has_mode || front_end_holds(front_end, tune->bandwidth) ||
           fail_for(
               progress, "wrong-rate", err,
               "a capture of %.6g MS/s cannot hold a channel of %s MHz; is --sample-rate right?",
               front_end->rate / 1e6, bandwidth_name(tune->bandwidth).text);
}

/* What shows that the bytes are misread; or NULL. */
static const char *format_fault(const struct sample_buffer *capture)
{
    static const char *const faults[] = {
        [SAMPLES_UNIFORM] =
            "the samples are spread evenly over their whole range, like random bytes",
        [SAMPLES_LOPSIDED] = "I and Q differ greatly in level",
    };

    return faults[sample_distribution(capture)];
}

static bool diagnose_refused(const struct auto_tune *tune, struct progress *progress,
                             struct error *err)
{
    const struct tuning *found = &tune->refused;

    if (!tune->has_mode || found->bandwidth == tune->bandwidth)
        return fail_for(progress, "wrong-frequency", err,
                        "no P1 symbol at an offset of %.0f kHz, but there is a signal at --offset "
                        "%.0fk; t2probe --scan lists them all",
                        tune->stated_offset / 1e3, found->centre / 1e3);
    return fail_for(progress, "wrong-rate", err,
                    "no P1 symbol of %s MHz: at %.7g MS/s the signal is %s MHz wide; either give "
                    "that --bandwidth, or --sample-rate %.7gM",
                    bandwidth_name(tune->bandwidth).text, found->rate / 1e6,
                    bandwidth_name(found->bandwidth).text,
                    found->rate * bandwidth_sample_rate(tune->bandwidth) /
                        bandwidth_sample_rate(found->bandwidth) / 1e6);
}

static bool diagnose_no_p1(const struct front_end *front_end, const struct auto_tune *tune,
                           struct progress *progress, struct error *err)
{
    double seconds = (double)front_end->capture.end / front_end->rate;
    const char *fault = format_fault(&front_end->capture), *hint = "";

    if (!check_offset(tune->stated_offset, tune->has_refused ? tune->refused.rate : front_end->rate,
                      err))
        return false;
    if (front_end->capture.end == 0)
        return fail_for(progress, "no-samples", err, "%s holds no samples",
                        front_end->capture.source->name);
    if (!front_end->has_energy)
        return fail_for(progress, "silent", err, "no P1 symbol: the capture is silent");
    if (tune->has_refused)
        return diagnose_refused(tune, progress, err);
    if (fault)
        return fail_for(progress, "wrong-format", err, "no P1 symbol: %s; check --format", fault);
    if (!tune->stated_rate)
        hint = " (none was given, and none is found)";
    else if (!tune->has_mode && !front_end_holds(front_end, BW_8))
        hint = " (this one is too low for an 8 MHz channel)";
    return fail_for(progress, "no-p1", err,
                    "no P1 symbol in %.3g s at %.6g MS/s: %sthe signal is not DVB-T2 or is too "
                    "weak; check --format and --sample-rate%s",
                    seconds, front_end->rate / 1e6,
                    seconds < LONGEST_FRAME ? "the capture is too short, or " : "", hint);
}

/* P1 symbols were seen, but none of a frame that could be taken. */
static bool diagnose_other_p1(const struct frame_search *search, struct progress *progress,
                              struct error *err)
{
    int other = !search->profile;

    if (search->profiles == 1U << other)
        return fail_for(progress, "wrong-profile", err,
                        "found P1 symbols, but of the %s profile alone; --profile %s takes it",
                        other == PROFILE_LITE ? "T2-Lite" : "T2-base", profile_names[other]);
    return fail_for(progress, "not-t2", err,
                    "found P1 symbols, but they announce a signal other than DVB-T2");
}

/* Why a P1 was followed by no frame. */
static bool diagnose_after_p1(const struct sample_buffer *capture, struct progress *progress,
                              struct error *err)
{
    const struct p1 *p1 = &progress->p1;
    const char *fault = format_fault(capture);

    if (sync_position(&p1->sync, LONGEST_PREAMBLE) > (double)capture->end && !(progress->cn < 0))
        return fail_for(progress, "too-short", err, "the capture ends too soon after it");
    if (fault)
        return fail_for(progress, "wrong-format", err, "%s; check --format", fault);
    if (progress->long_echo.delay)
        return fail_for(progress, "long-echo", err,
                        "an echo of %.0f dB at %.0f us may lie beyond the guard interval",
                        progress->long_echo.level, progress->long_echo.delay);
    if (progress->cn >= L1_PRE_CN)
        return fail_for(progress, "bad-l1", err,
                        "that is enough, so the signal is damaged or does not conform");
    if (progress->furthest == FOUND_P1 && p1->strength > STRONG_P1)
        return fail_for(progress, "no-p2", err,
                        "P1 is clear, but no P2 symbol follows it, so the signal is damaged");
    if (p1->strength > STRONG_P1)
        return fail_for(progress, "bad-l1", err,
                        "P1 is clear, so the cause is interference or damage");
    return fail_for(progress, "weak", err,
                    "the signal is too weak; try a better aerial or a longer capture");
}

bool diagnose_no_frame(const struct frame_search *search, const struct auto_tune *tune,
                       const struct mode *given, struct progress *progress, struct error *err)
{
    const struct p1 *p1 = &progress->p1;
    char strength[48] = "";

    if (progress->furthest == FOUND_NOTHING)
        return search->p1s ? diagnose_other_p1(search, progress, err)
                           : diagnose_no_p1(search->front_end, tune, progress, err);
    if (isfinite(progress->cn))
        snprintf(strength, sizeof strength, " at a C/N of about %.0f dB", progress->cn);
    diagnose_after_p1(&search->front_end->capture, progress, err);
    error_prefix(err, "found P1 (%s MHz, %s) but no %s%s", bandwidth_name(p1->sync.bandwidth).text,
                 describe(p1->s1, p1->s2).text, given ? "frame" : "L1", strength);
    return false;
}

static bool has_changed(struct progress *progress)
{
    bool changed = progress->furthest == FOUND_FRAME;

    progress->reason = changed ? "mode-changed" : "wrong-mode";
    return changed;
}

bool diagnose_p1(const struct mode *given, const struct p1 *p1, struct progress *progress,
                 struct error *err)
{
    struct description seen = describe(p1->s1, p1->s2),
                       due = describe(mode_s1(given), mode_s2(given));

    if (has_changed(progress))
        return fail(err, "the mode changes at sample %.0f, from %s to %s; t2rx can follow that",
                    p1->sync.position.value, due.text, seen.text);
    return fail(err, "P1 announces %s, but the mode is %s; " ASK_T2PROBE, seen.text, due.text);
}

bool diagnose_symbols(const struct mode *given, int64_t sample, struct progress *progress,
                      struct error *err)
{
    char shape[80];

    snprintf(shape, sizeof shape, "guard %s, %s and %s carriers", guard_names[given->guard],
             pilots_names[given->pilots], given->extended ? "extended" : "normal");
    if (has_changed(progress))
        return fail(err,
                    "the mode changes at sample %" PRId64 ": the symbols no longer have %s; "
                    "t2rx can follow that",
                    sample, shape);
    return fail(err, "the signal does not match the mode: its symbols do not have %s; " ASK_T2PROBE,
                shape);
}

bool diagnose_length(const struct mode *given, int data_symbols, struct progress *progress,
                     struct error *err)
{
    return fail_for(progress, "wrong-mode", err,
                    "the signal's frames have %d data symbols, but the mode has %d; " ASK_T2PROBE,
                    data_symbols, given->data_symbols);
}

#include "t2report/verdict.h"

#include <ctype.h>
#include <inttypes.h>
#include <stdlib.h>

#include "analyser/readings.h"

/* Tuned: what is worth a warning. */
#define SAFE_MARGIN 3.0     /* dB */
#define MANY_CLIPPED 1e-3   /* of the samples */
#define STRONG_SPUR (-30.0) /* dB */
#define STRONG_ECHO (-25.0) /* dB */
#define BAD_SHARE 0.1       /* of the blocks lost: no picture survives it */

static char *margin_clause(double margin)
{
    if (isnan(margin))
        return text_printf("%s", "");
    if (margin == 0)
        return text_printf(", and there is no margin");
    if (margin < 0)
        return text_printf(", and the signal is %.1f dB short of what it needs", -margin);
    return text_printf(", with %.1f dB to spare", margin);
}

static char *losses_sentence(const struct verdict *v, double margin)
{
    char *clause = margin > 0 ? text_printf(", though on average there is %.1f dB to spare", margin)
                              : margin_clause(margin);
    char *sentence = text_printf("%s: %" PRId64 " of %" PRId64 " blocks are lost%s.",
                                 v->grade == VERDICT_BAD ? "Bad" : "Marginal", v->lost_blocks,
                                 v->blocks, clause);

    free(clause);
    return sentence;
}

/* The capture's two ends may each cut a frame, which is no absence of the signal. */
static double seconds_without_signal(const struct analysis *a)
{
    double missing = a->report.seconds_without_signal;

    return a->mode && missing > 2 * a->frame_period ? missing : 0;
}

/* The receiver says what it found, and after a colon why that may be. */
static int finding_length(const struct error *failure)
{
    const char *colon = strstr(failure->text, ": ");

    return (int)(colon ? (size_t)(colon - failure->text) : strlen(failure->text));
}

struct verdict verdict_of(const struct analysis *a, const struct error *failure)
{
    struct verdict v = {.grade = VERDICT_BAD};
    struct readings readings = signal_readings(a, READ_MODULATION);
    double margin = readings_value(&readings, "margin_db");

    for (int i = 0; a->mode && i < a->mode->plp_count; i++) {
        v.blocks += a->plps[i].tally.blocks;
        v.lost_blocks += a->plps[i].tally.lost_blocks;
    }
    if (!a->mode) {
        v.sentence = text_printf("Nothing decodes: %.*s.", finding_length(failure), failure->text);
    } else if (!v.blocks) {
        v.grade = VERDICT_MARGINAL;
        v.sentence = text_printf("L1 decodes, but the capture holds no whole interleaving frame.");
    } else if (v.lost_blocks) {
        v.grade =
            (double)v.lost_blocks > BAD_SHARE * (double)v.blocks ? VERDICT_BAD : VERDICT_MARGINAL;
        v.sentence = losses_sentence(&v, margin);
    } else {
        char *clause = margin_clause(margin < 0 ? 0 : margin);
        v.grade =
            margin < SAFE_MARGIN || seconds_without_signal(a) ? VERDICT_MARGINAL : VERDICT_GOOD;
        v.sentence = text_printf("%s: all %" PRId64 " blocks decode%s.",
                                 v.grade == VERDICT_GOOD ? "Good" : "Marginal", v.blocks, clause);
        free(clause);
    }
    return v;
}

static void remark_on_time(const struct analysis *a, struct sink *lines)
{
    double end = a->start + (double)a->history.frames * a->frame_period;

    if (seconds_without_signal(a))
        sink_printf(lines, "There is no signal for %.3g of %.3g seconds.\n",
                    seconds_without_signal(a), a->report.seconds);
    if (a->mode_changes)
        sink_printf(lines, "The mode changes after %.3g seconds, and this report ends there.\n",
                    end);
}

static void remark_on_echoes(const struct multipath *m, struct sink *lines)
{
    for (const struct channel_path *p = m->paths; p < m->paths + m->path_count; p++)
        if (p->level > STRONG_ECHO && p->delay - m->first_delay > multipath_guard(m)) {
            sink_printf(
                lines,
                "A path at %.0f dB comes %.1f µs after the first, beyond the guard interval "
                "of %.1f µs.\n",
                p->level, p->delay - m->first_delay, multipath_guard(m));
            return;
        }
}

void verdict_remarks(const struct analysis *a, const struct error *failure, struct sink *lines)
{
    double clipped = a->amplitudes.clipped / a->amplitudes.count;
    const char *explanation = failure->text + finding_length(failure);
    int64_t decided = 0;
    const struct spur *worst = a->spurs.at;

    if (a->mode && failure->status != STATUS_OK)
        sink_printf(lines, "The run ended early: %s.\n", failure->text);
    if (!a->mode && strlen(explanation) > 2)
        sink_printf(lines, "%c%s.\n", toupper((unsigned char)explanation[2]), explanation + 3);
    for (int i = 0; a->mode && i < a->mode->plp_count; i++)
        decided += a->plps[i].decided_blocks;
    if (decided)
        sink_printf(
            lines,
            "The MER reads too high: lost blocks are measured against the nearest points.\n");
    remark_on_time(a, lines);
    if (clipped > MANY_CLIPPED)
        sink_printf(lines, "%.2g %% of the samples are clipped: lower the radio's gain.\n",
                    100 * clipped);
    remark_on_echoes(&a->multipath, lines);
    for (int i = 1; i < a->spurs.count; i++)
        worst = a->spurs.at[i].level > worst->level ? &a->spurs.at[i] : worst;
    if (a->spurs.count && worst->level > STRONG_SPUR)
        sink_printf(lines, "There is a spur of %.0f dB at %.4f MHz%s.\n", worst->level,
                    (a->capture.centre + worst->offset) / 1e6,
                    a->capture.centre ? "" : " from the capture's centre");
    if (a->mode && analysis_other_profile(a))
        sink_printf(lines, "The signal holds T2-%s too; --profile %s reports on it.\n",
                    a->mode->profile == PROFILE_BASE ? "Lite" : "base", analysis_other_profile(a));
    if (a->measured_frames && a->mean.inverted)
        sink_printf(lines, "The spectrum is inverted.\n");
}

/*
 * What t2rx says at its end: the last line of --stats, the closing line, and why nothing decoded.
 */
#pragma once

#include "demod/measurement/averages.h"
#include "t2rx/plp_output.h"

/* All zeros is that of a run which never began. */
struct run_summary {
    struct mode *mode; /* the latest */
    char *mode_text;   /* as last announced */
    int64_t frames, frames_without_l1, blanked_samples;
    double seconds;
    struct averages averages;
    struct tally total;
    struct demod_report report; /* its `reason` is that of any failure */
    struct decoder_clock_result timing;
};

/* `output` may be NULL. */
void summary_write(const struct run_summary *s, const struct plp_output *output,
                   const struct error *err, struct json *json);

void summary_log(const struct run_summary *s);

/* Sets `err` and the reason, for a run in which no block of this PLP decoded. */
void summary_explain_no_blocks(struct run_summary *s, const struct plp *plp, bool blind,
                               struct error *err);

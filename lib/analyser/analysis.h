/*
 * The one set of measurements that a pass over a capture makes (analyser.h). readings.h and
 * charts.h present it. Clause numbers in this folder are those of ETSI TR 101 290.
 */
#pragma once

#include "analyser/carrier_errors.h"
#include "analyser/cell_sample.h"
#include "analyser/history.h"
#include "analyser/multipath.h"
#include "analyser/services.h"
#include "analyser/spurs.h"
#include "iq/reader.h"
#include "receive/mode_inference.h"

struct plp_analysis {
    struct tally tally;
    int64_t most_iterations;
    int64_t decided_blocks;              /* whose cells could not be re-encoded */
    int64_t errored_seconds, clean_from; /* the second after the last errored one */
    struct histogram snrs;
    struct cell_sample points; /* rotated, with I and Q together */
};

struct analysis {
    struct iq_info capture;
    struct demod_report report;
    double capture_seconds; /* NaN unless it was read to its end */

    /* Over the frames, or where there is none, over the start of the capture. */
    struct spectrum spectrum;
    struct amplitudes amplitudes;

    /* Where a frame was found. */
    int64_t measured_frames;
    struct measurements mean; /* the demodulator's own */
    struct multipath multipath;
    struct history history;
    double start, frame_period; /* seconds: of frame 0 in the capture; from one to the next */
    struct front_end_sums {     /* over the measured frames */
        double centre, dc_power;
        cf64 image;
    } front_end;
    int64_t l1_errors[L1_PARTS]; /* frames in which the CRC failed */

    /* Where L1-post decoded; otherwise `mode` is NULL. */
    const struct mode *mode;
    struct mode_inference *inference;
    int frames;        /* that were read since */
    bool mode_changes; /* after them */
    struct l1_bits *l1_bits;
    struct cell_sample l1_points[L1_PARTS];
    struct plp_analysis *plps; /* by index, as is the next */
    struct mer_meter *plp_mers;
    struct carrier_errors errors;
    struct spurs spurs;
    struct services *services;
};

void analysis_free(struct analysis *a);

/* The value of `profile` for a second signal in the FEF parts of the measured one, or NULL. */
const char *analysis_other_profile(const struct analysis *a);

/* Of a measured frame. */
struct signal_band analysis_band(const struct analysis *a);

/*
 * The receiver takes DC and the image of an I/Q imbalance out of the capture. They are the
 * radio's, unless the signal lies just at the capture's centre: then they may as well be the
 * transmitter's, and count as that, which clause 11.3.19.2 wants left in the MER.
 */
bool analysis_is_centred(const struct analysis *a);

/* b, where the transmitter sent s + b conj(s). */
cf64 analysis_image(const struct analysis *a);

/* The MER in dB of a sum of error vectors, with what the receiver took out put back. */
double analysis_mer(const struct analysis *a, struct mer_sum sum);

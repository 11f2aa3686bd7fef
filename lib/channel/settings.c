#include "channel/settings.h"

#include <ctype.h>
#include <math.h>
#include <stdio.h>
#include <string.h>

#include "base/log.h"
#include "base/text.h"
#include "iq/format.h"

#define WHOLE_TOLERANCE 1e-4 /* derived: 4.35k is 4350 but for rounding */

enum { IQ = 1 << MEDIUM_IQ, CELLS = 1 << MEDIUM_CELLS | 1 << MEDIUM_BITS };

#define IN(member)                                                                                 \
    .offset = offsetof(struct channel_settings, member),                                           \
    .size = sizeof((struct channel_settings *)0)->member
#define OR(value) .fallback = (value)
#define NEEDED OR(NAN)
#define WHOLE .whole = true
#define DB -200, 200
#define HZ -1e10, 1e10
#define MS 0, 1e9
#define SAMPLES 0, 1e15, NEEDED, WHOLE

/* clang-format off */
#define PATH {{"delay", -1e4, 1e4, NEEDED}, {"level", DB, OR(0)}, {"doppler", -1e6, 1e6, OR(0)}, \
              {"phase", -360, 360, OR(0)}}

const struct channel_parameter channel_parameters[DEFECT_COUNT] = {
    [DEFECT_CN] = {"cn", "DB", "signal over noise in the occupied band, or Es/N0",
        IQ | CELLS, IN(cn), {{"", DB, NEEDED}}},

    [DEFECT_RAYLEIGH] = {"rayleigh", NULL, "Rayleigh fading; on IQ, of each path",
        .media = IQ | CELLS},
    [DEFECT_RICE] = {"rice", "DB", "Ricean fading with this K factor",
        IQ | CELLS, IN(rice), {{"", DB, NEEDED}}},
    [DEFECT_CORRELATION] = {"correlation", "N", "cells: the fading holds for N cells (1)",
        CELLS, IN(correlation), {{"", 1, 1e15, NEEDED, WHOLE}}},
    [DEFECT_FLUTTER] = {"flutter", "HZ[,A,CELLS]", "cells: an undelayed echo with a Doppler shift",
        CELLS, IN(flutter), {{"doppler", -1e5, 1e5, NEEDED}, {"amplitude", 0, 100, OR(1)},
                             {"cells", 0, 1e9, OR(0), WHOLE}}},
    [DEFECT_ERASURES] = {"erasures", "SHARE", "cells: erase this share, such as 0.15 or 15%",
        CELLS, IN(erasures), {{"", 0, 1, NEEDED}}},
    [DEFECT_BURSTS] = {"bursts", "N,PERIOD", "cells: erase a run of N in every PERIOD",
        CELLS, IN(bursts), {{"length", 0, 1e9, NEEDED, WHOLE}, {"period", 1, 1e9, NEEDED, WHOLE}}},

    [DEFECT_LEAD] = {"lead", "N", "N samples without signal first",
        IQ, IN(lead), {{"", SAMPLES}}},
    [DEFECT_TAIL] = {"tail", "N", "N samples without signal last",
        IQ, IN(tail), {{"", SAMPLES}}},
    [DEFECT_ECHO] = {"echo", "US[,DB,HZ,DEG]", "a path's delay, level, Doppler shift and phase",
        IQ, IN(echoes), PATH},
    [DEFECT_SECOND_PATH] = {"second-path", "US[,DB,HZ,DEG]", "the same from the second input",
        IQ, IN(second_paths), PATH},
    [DEFECT_MULTIPATH] = {"multipath", "NAME", "static: f1, p1; fading: tu6, ra6, bu6, ht6, ...",
        IQ, IN(multipath), {{"", 0, MULTIPATH_COUNT - 1, NEEDED}}, multipath_names},
    [DEFECT_CLOCK_ERROR] = {"clock-error", "PPM", "the sample clock runs this much fast",
        IQ, IN(clock_error), {{"", -1e4, 1e4, NEEDED}}},
    [DEFECT_CLOCK_DRIFT] = {"clock-drift", "PPM", "and faster by this much each second",
        IQ, IN(clock_drift), {{"", -1e4, 1e4, NEEDED}}},
    [DEFECT_FADE] = {"fade", "MS,MS[,DB]", "the signal's loss: start, length and depth",
        IQ, IN(fades), {{"start", MS, NEEDED}, {"length", MS, NEEDED}, {"depth", 0, 200, OR(200)}}},
    [DEFECT_FREQ_OFFSET] = {"freq-offset", "HZ", "move the signal up",
        IQ, IN(freq_offset), {{"", HZ, NEEDED}}},
    [DEFECT_FREQ_DRIFT] = {"freq-drift", "HZ", "and further by this much each second",
        IQ, IN(freq_drift), {{"", HZ, NEEDED}}},
    [DEFECT_NEIGHBOUR] = {"neighbour", "DB[,HZ]", "another channel (by default the next above)",
        IQ, IN(neighbours), {{"level", DB, NEEDED}, {"frequency", HZ, OR(HUGE_VAL)}}},
    [DEFECT_IMPULSES] = {"impulses", "N[,DB,US]", "N bursts of noise a second (20 dB, 1 us)",
        IQ, IN(impulses), {{"rate", 0, 1e6, NEEDED}, {"level", DB, OR(20)},
                           {"length", 0, 1e6, OR(1)}}},

    [DEFECT_PHASE_NOISE] = {"phase-noise", "DEG[,HZ]", "its RMS and its corner (100 Hz)",
        IQ, IN(phase_noise), {{"degrees", 0, 1e4, NEEDED}, {"corner", 1e-3, 1e10, OR(100)}}},
    [DEFECT_DROOP] = {"droop", "DB", "a filter that is this far down at the band's edges",
        IQ, IN(droop), {{"", 0, 40, NEEDED}}},
    [DEFECT_SPUR] = {"spur", "HZ[,DB]", "a tone (-20 dB)",
        IQ, IN(spurs), {{"frequency", HZ, NEEDED}, {"level", DB, OR(-20)}}},
    [DEFECT_IQ_IMBALANCE] = {"iq-imbalance", "DB[,DEG]", "the error of Q in gain and phase",
        IQ, IN(imbalance), {{"gain", -40, 40, NEEDED}, {"phase", -90, 90, OR(0)}}},
    [DEFECT_DC] = {"dc", "DB", "a constant offset", IQ, IN(dc), {{"", DB, NEEDED}}},
    [DEFECT_CLIP] = {"clip", "DB", "cut I and Q this far over the RMS",
        IQ, IN(clip), {{"", DB, NEEDED}}},
    [DEFECT_SWAP_IQ] = {"swap-iq", NULL, "exchange I and Q", .media = IQ},
    [DEFECT_CONJUGATE] = {"conjugate", NULL, "negate Q", .media = IQ},
    [DEFECT_GAIN] = {"gain", "DB", "change the level", IQ, IN(gain), {{"", DB, NEEDED}}},

    [DEFECT_SKIP] = {"skip", "N", "start recording after N samples",
        IQ, IN(skip), {{"", SAMPLES}}},
    [DEFECT_DROP] = {"drop", "START,N", "lose N samples",
        IQ, IN(drops), {{"start", SAMPLES}, {"length", SAMPLES}}},
    [DEFECT_LENGTH] = {"length", "N", "stop when N samples are written",
        IQ, IN(length), {{"", SAMPLES}}},
    [DEFECT_START_ZEROS] = {"start-zeros", "MS", "zeros in place of the first samples",
        IQ, IN(start_zeros_ms), {{"", MS, NEEDED}}},
    [DEFECT_START_JUNK] = {"start-junk", "MS", "loud junk in place of the first samples",
        IQ, IN(start_junk_ms), {{"", MS, NEEDED}}},
    [DEFECT_START_RAMP] = {"start-ramp", "MS", "a gain that rises from 0",
        IQ, IN(start_ramp_ms), {{"", MS, NEEDED}}},

    [DEFECT_DOPPLER] = {"doppler", "HZ", "the greatest Doppler shift of fading paths",
        IQ, IN(doppler), {{"", 0, 1e5, NEEDED}}},
    [DEFECT_INTERFERER] = {"interferer", "FILE", "a capture to add as co-channel interference",
        IQ, IN(interferer), .is_file = true},
    [DEFECT_CI] = {"ci", "DB[,HZ]", "the signal over that interferer, and its offset",
        IQ, IN(ci), {{"ratio", DB, NEEDED}, {"frequency", HZ, OR(0)}}},
};
/* clang-format on */

double from_db(double db)
{
    return pow(10, db / 10);
}

static int field_count(const struct channel_parameter *parameter)
{
    int count = 0;

    while (count < MAX_FIELDS && parameter->fields[count].name)
        count++;
    return count;
}

static double *entry_of(struct channel_settings *settings, enum defect defect, int index)
{
    const struct channel_parameter *parameter = &channel_parameters[defect];

    return (double *)((char *)settings + parameter->offset) + index * field_count(parameter);
}

static bool check_bounds(const struct channel_field *field, double value, struct error *err)
{
    return (value >= field->least && value <= field->most) ||
           refuse(err, "%s%s%.10g is not within %.10g to %.10g", field->name,
                  *field->name ? " " : "", value, field->least, field->most);
}

static int parse_values(const struct channel_parameter *parameter, const char *text,
                        double values[MAX_FIELDS], struct error *err)
{
    int choice;

    if (!text || parameter->is_file)
        return 0;
    if (parameter->choices) {
        if (!parse_choice(text, parameter->choices, &choice, err))
            return -1;
        values[0] = choice;
        return 1;
    }
    if (field_count(parameter) == 1)
        return parse_real(text, -HUGE_VAL, HUGE_VAL, values, err) ? 1 : -1;
    return parse_reals(text, values, field_count(parameter), err);
}

bool channel_set(struct channel_settings *settings, enum defect defect, const char *text,
                 struct error *err)
{
    const struct channel_parameter *parameter = &channel_parameters[defect];
    bool repeats = parameter->size > MAX_FIELDS * sizeof(double);
    int index = repeats ? settings->given[defect] : 0;
    double values[MAX_FIELDS];
    int count = parse_values(parameter, text, values, err);

    if (count < 0)
        return false;
    if (index == MAX_REPEATS)
        return refuse(err, "may be given %d times at most", MAX_REPEATS);
    for (int i = 0; i < field_count(parameter); i++) {
        const struct channel_field *field = &parameter->fields[i];
        if (i >= count && isnan(field->fallback))
            return refuse(err, "'%s' lacks the %s; the form is %s", text, field->name,
                          parameter->argument);
        if (i < count && !check_bounds(field, values[i], err))
            return false;
        if (i < count && field->whole && fabs(values[i] - round(values[i])) > WHOLE_TOLERANCE)
            log_note("--%s: %.10g is not a whole number, and is taken as %.0f", parameter->name,
                     values[i], round(values[i]));
        entry_of(settings, defect, index)[i] = i < count ? values[i] : field->fallback;
    }
    if (parameter->is_file)
        *(const char **)((char *)settings + parameter->offset) = text;
    settings->given[defect] = index + 1;
    return true;
}

static bool set_field(struct channel_settings *settings, enum defect defect, int which,
                      double value, struct error *err)
{
    const struct channel_parameter *parameter = &channel_parameters[defect];
    double *entry = entry_of(settings, defect, 0);

    if (!check_bounds(&parameter->fields[which], value, err))
        return false;
    for (int i = 0; !settings->given[defect] && i < field_count(parameter); i++) {
        if (i != which && isnan(parameter->fields[i].fallback))
            return refuse(err, "its %s is unknown; give --%s %s too", parameter->fields[i].name,
                          parameter->name, parameter->argument);
        entry[i] = parameter->fields[i].fallback;
    }
    entry[which] = value;
    settings->given[defect] = MAX(settings->given[defect], 1);
    return true;
}

bool channel_set_number(struct channel_settings *settings, const char *name, double value,
                        struct error *err)
{
    for (int defect = 0; defect < DEFECT_COUNT; defect++) {
        const struct channel_parameter *parameter = &channel_parameters[defect];
        for (int i = 0; !parameter->choices && i < field_count(parameter); i++) {
            char full[64];
            snprintf(full, sizeof full, "%s-%s", parameter->name, parameter->fields[i].name);
            if (!text_same(name, full) && !text_same(name, parameter->name))
                continue;
            if (set_field(settings, defect, i, value, err))
                return true;
            error_prefix(err, "%s", name);
            return false;
        }
    }
    return refuse(err, "'%s' names no number of a channel; see t2chan(1)", name);
}

void channel_describe_file(const char *path, struct sink *out)
{
    sink_printf(out, "=");
    for (const char *c = path_base(path); *c; c++)
        sink_printf(out, "%c", isalnum((unsigned char)*c) || *c == '.' || *c == '-' ? *c : '_');
}

static bool check_on_iq(const struct channel_settings *settings, struct error *err)
{
    const int *given = settings->given;
    bool paths_fade = given[DEFECT_RAYLEIGH] || given[DEFECT_RICE];
    bool profile_fades =
        given[DEFECT_MULTIPATH] && multipath_fades((enum multipath)settings->multipath);

    if (paths_fade && profile_fades)
        return refuse(err,
                      "the paths of this --multipath fade already; leave out --rayleigh or --rice");
    if (paths_fade && !given[DEFECT_DOPPLER])
        return refuse(err, "--%s acts on cells and bits, or with --doppler HZ on IQ",
                      given[DEFECT_RICE] ? "rice" : "rayleigh");
    if (profile_fades && !given[DEFECT_DOPPLER])
        return refuse(err, "the paths of this --multipath fade; say how fast with --doppler HZ");
    if (given[DEFECT_DOPPLER] && !paths_fade && !profile_fades)
        return refuse(
            err, "--doppler needs --rayleigh, --rice or a --multipath that fades, such as tu6");
    return !given[DEFECT_INTERFERER] == !given[DEFECT_CI] ||
           refuse(err, "--interferer FILE and its level, --ci DB, go together");
}

bool channel_check(const struct channel_settings *settings, enum medium medium, struct error *err)
{
    const int *given = settings->given;

    for (int defect = 0; defect < DEFECT_COUNT; defect++)
        if (given[defect] && !(channel_parameters[defect].media >> medium & 1))
            return refuse(err, "--%s acts on %s", channel_parameters[defect].name,
                          medium == MEDIUM_IQ ? "cells and bits, not on IQ"
                                              : "IQ, not on cells or bits");
    if (given[DEFECT_RAYLEIGH] && given[DEFECT_RICE])
        return refuse(err, "give --rayleigh or --rice, not both");
    if (given[DEFECT_CORRELATION] && !given[DEFECT_RAYLEIGH] && !given[DEFECT_RICE])
        return refuse(err, "--correlation needs --rayleigh or --rice");
    if (settings->bursts.length > settings->bursts.period)
        return refuse(err, "a burst of %.0f cells is longer than its period of %.0f",
                      settings->bursts.length, settings->bursts.period);
    return medium != MEDIUM_IQ || check_on_iq(settings, err);
}

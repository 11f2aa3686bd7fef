#include "demod/acquisition/auto_tune.h"

#include "base/log.h"
#include "demod/acquisition/band_search.h"
#include "demod/front_end/distribution.h"

/* Tuned. The band search costs more than the usual one, so on a hopeless capture it grows rare. */
enum { FIRST_WINDOWS = 2, LATER_WINDOWS = 16, POWER_STEP = 2 };

/* Samples of a window: the first holds the longest frame at 16 MS/s, the second bounds memory. */
enum { UNSTATED_WINDOW = 1 << 22, LONGEST_WINDOW = 1 << 24 };

#define USUAL_OFFSET 560e3 /* Hz from the stated centre within which a signal needs no mention */

void auto_tune_open(struct auto_tune *t, const struct antenna *antenna,
                    const struct demod_settings *settings)
{
    const struct mode *mode = settings->mode;
    int bandwidth = mode ? mode->bandwidth : settings->has_bandwidth ? settings->bandwidth : BW_8;
    double rate =
        antenna->sample_rate > 0 ? antenna->sample_rate : bandwidth_sample_rate(bandwidth);

    *t = (struct auto_tune){fmax(antenna->sample_rate, 0),           antenna->offset,
                            settings->tuned || antenna->offset != 0, mode != NULL,
                            mode || settings->has_bandwidth,         bandwidth,
                            {rate, antenna->offset, bandwidth},      .active = true};
}

static void add_bandwidth(struct frame_search *search, int bandwidth)
{
    struct bandwidths *list = &search->bandwidths;

    for (int i = 0; i < list->count; i++)
        if (list->at[i] == bandwidth)
            return;
    if (front_end_holds(search->front_end, bandwidth))
        list->at[list->count++] = bandwidth;
}

static void begin_window(struct auto_tune *t, struct frame_search *search, int64_t start)
{
    double longest = t->tuning.rate * p1_longest_interval(BW_8) / bandwidth_sample_rate(BW_8);

    t->start = start;
    t->end = start +
             (int64_t)CLAMP(longest, t->stated_rate ? P1_SAMPLES : UNSTATED_WINDOW, LONGEST_WINDOW);
    t->retuned = false;
    search->keep = start - (t->end - start) / 64; /* for a P1 on the border */
    search->front_end->capture.expected = (t->end - search->keep) * 17 / 16;
}

void auto_tune_start(struct auto_tune *t, struct frame_search *search)
{
    static const int likeliest_first[] = {BW_8, BW_7, BW_6, BW_1_7, BW_5, BW_10};
    static const int amateur_hz[] = {2000000, 1000000};
    bool any = t->stated_rate && !t->has_mode;

    add_bandwidth(search, t->bandwidth);
    for (int i = 0; any && i < COUNT_OF(likeliest_first); i++)
        add_bandwidth(search, likeliest_first[i]);
    /* In a wider capture these are rare, and left to the band search. */
    for (int i = 0; any && !front_end_holds(search->front_end, BW_8) && i < COUNT_OF(amateur_hz);
         i++)
        add_bandwidth(search, amateur_hz[i]);
    begin_window(t, search, 0);
}

double auto_tune_limit(const struct auto_tune *t, double seconds)
{
    double until = seconds * t->tuning.rate;

    return t->active && until > (double)t->start ? (double)t->end : until;
}

static bool is_worth_searching(struct auto_tune *t, struct front_end *front_end)
{
    const int samples = 1 << 16;
    struct moments m = moments_measure(&front_end->capture, t->start, t->end, samples);
    double power = m.power / fmax(m.count, 1);
    bool due = t->windows < FIRST_WINDOWS || t->windows % LATER_WINDOWS == 0 ||
               power > POWER_STEP * t->power || power < t->power / POWER_STEP;

    if (due)
        t->power = power;
    /* Misread bytes can hold a trace of the signal, at another rate, which would pass for weak. */
    return due && power > 0 && sample_distribution(&front_end->capture) != SAMPLES_UNIFORM;
}

static struct tuning tuning_for(const struct auto_tune *t, const struct p1 *p1)
{
    if (t->stated_rate)
        return tuning_at_rate(p1, t->stated_rate);
    return t->has_bandwidth ? tuning_at_bandwidth(p1, t->bandwidth) : tuning_guess(p1);
}

/* Of two channels, one of a given mode's width comes first, and then the one nearer the centre. */
static double distance(const struct auto_tune *t, const struct tuning *found)
{
    bool fits = !t->has_mode || found->bandwidth == t->bandwidth;

    return fabs(found->centre - t->stated_offset) / found->rate + !fits;
}

static bool choose(struct auto_tune *t, const struct signals *signals, struct tuning *best)
{
    t->channels = 0;
    for (int i = 0; i < signals->count; i++) {
        const struct p1 *p1 = &signals->p1s[i];
        struct tuning found = tuning_for(t, p1);
        int first = 0;
        if (p1_profile(p1) == NO_PROFILE)
            continue;
        while (p1_profile(&signals->p1s[first]) == NO_PROFILE ||
               !same_channel(&signals->p1s[first], p1))
            first++;
        if (!t->channels || distance(t, &found) < distance(t, best))
            *best = found;
        t->channels += first == i;
    }
    return t->channels > 0;
}

/* A channel that the user chose, or that shows a P1, is not left for another, however weak. */
static bool may_take(const struct auto_tune *t, const struct frame_search *search,
                     const struct tuning *found)
{
    bool near =
        fabs(found->centre - t->stated_offset) < bandwidth_sample_rate(found->bandwidth) / 2;
    bool elsewhere_too = !t->tuned && (!search->p1s || t->tuning.centre != t->stated_offset);

    return (near || elsewhere_too) && (!t->has_mode || found->bandwidth == t->bandwidth);
}

static bool retune(struct auto_tune *t, struct frame_search *search)
{
    struct front_end *front_end = search->front_end;
    struct signals signals = {0};
    struct tuning found;

    band_search(search->decoder, front_end, t->start, t->end, tuning_most_ratio(t->stated_rate),
                t->has_mode, &signals);
    if (!choose(t, &signals, &found))
        return false;
    if (!may_take(t, search, &found)) {
        t->has_refused = true;
        t->refused = found;
        return false;
    }
    t->tuning = found;
    front_end->rate = found.rate;
    front_end->centre = found.centre;
    search->bandwidths = (struct bandwidths){1, {found.bandwidth}};
    frame_search_restart(search, t->start);
    return t->retuned = true;
}

bool auto_tune_step(struct auto_tune *t, struct frame_search *search, bool ended)
{
    if (!t->active || (!ended && search->from < t->end))
        return false;
    /* A signal that is there, and merely does not decode, has its rate checked once. */
    bool checked = t->retuned || (search->p1s && t->channels && !t->has_refused);
    if (!checked && is_worth_searching(t, search->front_end) && retune(t, search))
        return true;
    t->windows++;
    begin_window(t, search, t->end);
    return !ended;
}

void auto_tune_end(struct auto_tune *t, struct frame_search *search)
{
    t->active = false;
    search->keep = INT64_MAX;
    search->front_end->capture.expected = 0;
}

static void tell_rate(const struct auto_tune *t, int bandwidth)
{
    struct bandwidth_name width = bandwidth_name(bandwidth);
    double rate = t->tuning.rate;

    if (!t->stated_rate && rate != bandwidth_sample_rate(bandwidth))
        log_note("no sample rate is stated; P1 shows %.7g MS/s, for a channel of %s MHz",
                 rate / 1e6, width.text);
    else if (t->stated_rate && rate != t->stated_rate)
        log_note("P1 shows a sample rate of %.7g MS/s, not the %.7g that is stated", rate / 1e6,
                 t->stated_rate / 1e6);
    else if (!t->has_mode && t->has_bandwidth && bandwidth != t->bandwidth)
        log_note("the channel is %s MHz wide, not %s", width.text,
                 bandwidth_name(t->bandwidth).text);
    else if (!t->has_bandwidth && !bandwidth_is_standard(bandwidth))
        log_note("the channel is %s MHz wide, which is no standard width; for one of 8 MHz, "
                 "--sample-rate would be %.7gM",
                 width.text,
                 rate * bandwidth_sample_rate(BW_8) / bandwidth_sample_rate(bandwidth) / 1e6);
}

void auto_tune_tell(const struct auto_tune *t, const struct front_end *front_end,
                    const struct sync_state *sync)
{
    double error = front_end_frequency_error(front_end, sync);

    tell_rate(t, sync->bandwidth);
    if (fabs(error) > USUAL_OFFSET)
        log_note("found the signal at --offset %.0fk%s", (t->stated_offset + error) / 1e3,
                 t->channels > 1 ? "; there are others, which t2probe --scan lists" : "");
}

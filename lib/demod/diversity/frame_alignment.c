#include "demod/diversity/frame_alignment.h"

#include <math.h>
#include <stdlib.h>

#define STEP 0.05    /* seconds by which the branches are searched in turn */
#define HORIZON 5.0  /* seconds: the most by which a branch may be ahead of another */
#define DEAD 1.3     /* seconds: a live branch shows a frame within a FEF part and a frame */
#define ON_TIME 0.01 /* of a frame; tuned */
#define DAMAGE 0.15  /* in the quality of a fingerprint; tuned */

enum {
    FIRST_FRAMES = 8,  /* of a branch, which are sought in the others; tuned */
    MOST_FRAMES = 512, /* of a branch, which are kept for that: 17 MB */
};

struct branch {
    double offset; /* its own time less the common time */
    bool has_frame, ended, left_out;
    struct branch_frame frame;

    bool joined;   /* its last frame was used */
    bool trusted;  /* and this one follows it, so its time is right */
    bool suspect;  /* its last frame was on time, and yet differed */
    double waited; /* seconds for which this frame has been held for the others to reach it */

    /* While the starts are sought. */
    struct buffer frames;
    int group;    /* branches whose offsets are known against each other */
    bool differs; /* from another branch at the same time of their own */
};

struct frame_aligner {
    fetch_frame *fetch;
    void *context;
    double searched; /* common time */
    struct branch *end;
    struct branch branches[];
};

struct frame_aligner *frame_aligner_open(int branches, fetch_frame *fetch, void *context)
{
    struct frame_aligner *a = alloc(1, sizeof *a + branches * sizeof *a->branches);

    a->fetch = fetch;
    a->context = context;
    a->end = a->branches + branches;
    return a;
}

static bool fetch_next(struct frame_aligner *a, struct branch *b, double until)
{
    enum search_result result = a->fetch(a->context, (int)(b - a->branches), until, &b->frame);

    b->ended = result == SEARCH_ENDED;
    return result == SEARCH_FOUND;
}

/* ---- The starts ---- */

static int frame_count(const struct branch *b)
{
    return (int)(b->frames.size / sizeof b->frame);
}

static double time_of(const struct branch *b)
{
    return b->frame.start - b->offset;
}

/* Moves b's group so that its latest frame lies at this time of the other's. */
static void join_groups(struct frame_aligner *a, const struct branch *b, const struct branch *other,
                        double time)
{
    double shift = time_of(b) - time;
    int group = b->group;

    for (struct branch *member = a->branches; member < a->end; member++) {
        if (member->group == group) {
            member->offset += shift;
            member->group = other->group;
        }
    }
}

/* Of two recordings, the one that starts later has its first frames in the other. */
static void match_latest(struct frame_aligner *a, struct branch *b)
{
    for (struct branch *other = a->branches; other < a->end; other++) {
        const struct branch_frame *frames = (const struct branch_frame *)other->frames.data;
        for (int i = 0; i < frame_count(other) && other->group != b->group; i++) {
            if (i >= FIRST_FRAMES && frame_count(b) >= FIRST_FRAMES)
                break;
            enum likeness likeness =
                fingerprint_compare(&b->frame.fingerprint, &frames[i].fingerprint);
            /* A recording that is read at the wrong sample rate keeps another time. */
            if (fabs(frames[i].length - b->frame.length) > ON_TIME * b->frame.length)
                b->differs = other->differs = true;
            else if (likeness == FRAMES_SAME)
                join_groups(a, b, other, frames[i].start - other->offset);
            if (likeness == FRAMES_DIFFERENT &&
                fabs(frames[i].start - b->frame.start) < b->frame.length)
                b->differs = other->differs = true;
        }
    }
    buffer_append(&b->frames, &b->frame, sizeof b->frame);
}

/* One of the largest group; of equal ones, the first that has frames. */
static const struct branch *main_branch(struct frame_aligner *a)
{
    const struct branch *best = a->branches;
    int most = 0;

    for (struct branch *b = a->branches; b < a->end; b++) {
        int members = 0;
        for (struct branch *other = a->branches; other < a->end; other++)
            members += other->group == b->group && frame_count(other);
        if (members > most)
            most = members, best = b;
    }
    return best;
}

static bool starts_are_found(struct frame_aligner *a, double time)
{
    int group = main_branch(a)->group;

    for (struct branch *b = a->branches; b < a->end; b++)
        if (b->group != group && (frame_count(b) || (!b->ended && time < DEAD)))
            return false;
    return true;
}

void frame_aligner_find_starts(struct frame_aligner *a)
{
    for (struct branch *b = a->branches; b < a->end; b++)
        b->group = (int)(b - a->branches);
    for (int step = 1; step * STEP <= HORIZON; step++) {
        double time = step * STEP;
        for (struct branch *b = a->branches; b < a->end; b++)
            while (!starts_are_found(a, time) && !b->ended && b->frame.start < time &&
                   frame_count(b) < MOST_FRAMES && fetch_next(a, b, time))
                match_latest(a, b);
    }

    /* A branch that shows nothing yet is taken to start with the others. */
    const struct branch *main = main_branch(a);
    double origin = main->offset;
    for (struct branch *b = a->branches; b < a->end; b++) {
        b->offset = b->group == main->group ? b->offset - origin : 0;
        b->ended = b->left_out = b->group != main->group && b->differs;
        buffer_free(&b->frames);
        a->searched = fmin(a->searched, -b->offset);
    }
}

/* ---- Frame by frame ---- */

static bool is_simultaneous(const struct branch *b, const struct branch *lead, double share)
{
    return fabs(time_of(b) - time_of(lead)) < share * lead->frame.length;
}

/* A trusted frame leads, unless it is damaged; then the earliest, and of those the clearest. */
static bool leads(const struct branch *b, const struct branch *other)
{
    double clearer = b->frame.fingerprint.quality - other->frame.fingerprint.quality;

    if (!b->waited && !other->waited && is_simultaneous(b, other, ON_TIME) &&
        fabs(clearer) > DAMAGE)
        return clearer > 0;
    if (b->trusted != other->trusted)
        return b->trusted;
    return is_simultaneous(b, other, 0.5) ? clearer > 0 : time_of(b) < time_of(other);
}

static struct branch *find_lead(struct frame_aligner *a)
{
    struct branch *lead = NULL;

    for (struct branch *b = a->branches; b < a->end; b++)
        if (b->has_frame && (!lead || leads(b, lead)))
            lead = b;
    return lead;
}

static double period_of(const struct branch *b)
{
    return b->frame.length + b->frame.longest_gap;
}

/*
 * Lost samples make a frame seem early, so beside one that is not trusted the others look further.
 */
static struct branch *gather(struct frame_aligner *a)
{
    for (;;) {
        struct branch *lead = find_lead(a);
        bool fetched = false, alive = false;

        if (lead)
            a->searched =
                time_of(lead) + lead->frame.length / 2 + (lead->trusted ? 0 : period_of(lead));
        else
            a->searched += STEP;
        for (struct branch *b = a->branches; b < a->end; b++) {
            if (!b->has_frame && !b->ended && fetch_next(a, b, a->searched + b->offset)) {
                fetched = b->has_frame = true;
                b->trusted = b->joined && b->frame.follows;
                b->joined = false;
                b->waited = 0;
            }
            alive |= !b->ended;
        }
        if (!fetched && (lead || !alive))
            return lead;
    }
}

/*
 * Whether the branch's frame is the lead's. If not, it is dropped as damaged; or, where samples may
 * have been lost, it is held as a later one.
 */
static bool joins(struct branch *b, const struct branch *lead)
{
    enum likeness likeness = fingerprint_compare(&b->frame.fingerprint, &lead->frame.fingerprint);

    if (likeness == FRAMES_SAME) {
        b->offset = b->frame.start - time_of(lead);
        b->suspect = false;
        return true;
    }
    if (likeness == FRAMES_UNKNOWN && !b->waited && is_simultaneous(b, lead, 0.5))
        return true;
    if (!b->waited &&
        (likeness == FRAMES_UNKNOWN || (!b->suspect && is_simultaneous(b, lead, ON_TIME)))) {
        b->suspect = likeness == FRAMES_DIFFERENT;
        return b->has_frame = false;
    }
    b->trusted = false;
    b->offset = b->frame.start - (time_of(lead) + period_of(lead));
    b->waited += period_of(lead);
    b->ended = b->left_out = b->waited > HORIZON;
    b->has_frame = !b->left_out;
    return false;
}

bool frame_aligner_next(struct frame_aligner *a, struct aligned_frame *frame)
{
    const struct branch *lead = gather(a);

    if (!lead)
        return false;
    *frame = (struct aligned_frame){.start = time_of(lead)};
    for (struct branch *b = a->branches; b < a->end; b++) {
        bool due = b->waited || time_of(b) < frame->start + lead->frame.length / 2;
        if (b == lead || (b->has_frame && due && joins(b, lead))) {
            frame->members |= 1U << (b - a->branches);
            b->joined = true;
            b->has_frame = false;
        }
    }
    return true;
}

double frame_aligner_time(const struct frame_aligner *a, int branch, double seconds)
{
    return seconds - a->branches[branch].offset;
}

bool frame_aligner_left_out(const struct frame_aligner *a, int branch)
{
    return a->branches[branch].left_out;
}

void frame_aligner_close(struct frame_aligner *a)
{
    free(a);
}

#include "t2mi/assembler.h"

#include <stdlib.h>

enum {
    FUTURE_SLACK = 4,         /* frames; chosen: beyond the last one that L1-future can describe */
    MAX_GAP_FRAMES = 1 << 12, /* chosen: bounds the work that one packet can cause */
    MAX_PENDING = 1 << 16,    /* packets; chosen, for the same reason */
};

struct node_list {
    struct t2mi_node *first, **end;
};

struct t2mi_assembler {
    struct node_list pending, strays; /* not yet given to a frame */
    int pending_count;
    int64_t serial, closed;
    size_t held_bytes;
    bool ended;

    /* superframe_idx need not count, and tells nothing until it has been seen to. */
    int first_superframe_idx;
    bool superframes_count;

    struct t2mi_frame *last;    /* a copy of the last one closed, without its packets */
    struct t2mi_frame *arrived; /* its L1-current has come, but skipped frames go before it */
    int skipped;
    struct t2mi_frame *oldest, *newest, *popped;
    int waiting;
    const struct t2mi_frame *overtaken_by; /* the newest waiting frame that has its L1-future */
};

/* ---- Lists ---- */

static void list_append(struct node_list *list, struct t2mi_node *node)
{
    node->next = NULL;
    *(list->first ? list->end : &list->first) = node;
    list->end = &node->next;
}

static struct node_list list_of(struct t2mi_node *first)
{
    struct node_list list = {first, NULL};

    for (; first; first = first->next)
        list.end = &first->next;
    return list;
}

static void free_nodes(struct t2mi_assembler *a, struct t2mi_node *node)
{
    for (struct t2mi_node *next; node; node = next) {
        next = node->next;
        a->held_bytes -= sizeof *node + node->packet.size;
        free(node);
    }
}

static struct t2mi_frame *new_frame(struct t2mi_assembler *a)
{
    a->held_bytes += sizeof(struct t2mi_frame);
    return NEW(struct t2mi_frame, 1);
}

static void free_frame(struct t2mi_assembler *a, struct t2mi_frame *frame)
{
    if (!frame)
        return;
    free_nodes(a, frame->packets);
    free_nodes(a, frame->strays);
    a->held_bytes -= sizeof *frame;
    free(frame);
}

enum verdict { KEEP, TAKE, STRAY };

typedef enum verdict judge(void *context, const struct t2mi_frame *frame,
                           const struct t2mi_node *node);

/* Moves pending packets to the frame, or to the strays. */
static void sort_pending(struct t2mi_assembler *a, struct t2mi_frame *frame, judge *judge_of,
                         void *context)
{
    struct node_list kept = {0}, taken = list_of(frame->packets);

    for (struct t2mi_node *node = a->pending.first, *next; node; node = next) {
        enum verdict verdict = judge_of(context, frame, node);
        next = node->next;
        list_append(verdict == KEEP ? &kept : verdict == TAKE ? &taken : &a->strays, node);
        a->pending_count -= verdict != KEEP;
    }
    a->pending = kept;
    frame->packets = taken.first;
}

/* ---- What L1 promises ---- */

int t2mi_interleaving_frames(const struct l1_plp *plp)
{
    return MAX(plp->frame_interval, 1) * (plp->time_il_type ? MAX(plp->time_il_length, 1) : 1);
}

int t2mi_longest_interleaving(const struct l1 *l1)
{
    int longest = 1;

    for (int i = 0; i < l1->conf.num_plp; i++)
        longest = MAX(longest, t2mi_interleaving_frames(&l1->conf.plps[i]));
    return longest;
}

bool t2mi_begins_interleaving(const struct l1_plp *plp, int frame_idx)
{
    return frame_idx % t2mi_interleaving_frames(plp) == plp->first_frame_idx;
}

int t2mi_blocks_due(const struct t2mi_frame *frame, int i)
{
    return t2mi_begins_interleaving(&frame->l1.conf.plps[i], frame->frame_idx)
               ? frame->l1.current.plps[i].blocks
               : 0;
}

void t2mi_count_bbframes(const struct t2mi_frame *frame, struct t2mi_plp_count counts[T2MI_PLP_IDS])
{
    struct t2mi_bbframe bbframe;

    memset(counts, 0, T2MI_PLP_IDS * sizeof *counts);
    for (const struct t2mi_node *node = frame->packets; node; node = node->next)
        if (t2mi_bbframe(&node->packet, &bbframe)) {
            counts[bbframe.plp_id].blocks++;
            counts[bbframe.plp_id].has_first |= bbframe.is_first;
        }
}

/* ---- Closing a frame ---- */

static bool names_frame(const struct t2mi_packet *packet, const struct t2mi_frame *frame)
{
    return t2mi_has_frame_idx(packet) && packet->superframe_idx == frame->superframe_idx &&
           packet->payload[0] == frame->frame_idx;
}

struct closing {
    struct {
        int due, taken;
        bool complete;
        int64_t last_serial; /* of those taken */
    } plps[T2MI_PLP_IDS];
};

/* Where superframe_idx stands still, an early interleaving frame can bear this one's name. */
static enum verdict judge_at_closing(void *context, const struct t2mi_frame *frame,
                                     const struct t2mi_node *node)
{
    const struct t2mi_packet *packet = &node->packet;
    struct closing *closing = context;
    struct t2mi_bbframe bbframe;

    if (packet->type == T2MI_ADDRESSING)
        return TAKE;
    if (!names_frame(packet, frame))
        return KEEP;
    if (!t2mi_bbframe(packet, &bbframe))
        return TAKE;
    int id = bbframe.plp_id, taken = closing->plps[id].taken;
    closing->plps[id].complete |= bbframe.is_first && taken > 0 && taken >= closing->plps[id].due;
    if (closing->plps[id].complete)
        return KEEP;
    closing->plps[id].taken++;
    closing->plps[id].last_serial = node->serial;
    return TAKE;
}

/* A PLP's BBFRAMEs come in order, so those before the ones just taken have missed their frame. */
static enum verdict judge_overtaken(void *context, const struct t2mi_frame *frame,
                                    const struct t2mi_node *node)
{
    const struct closing *closing = context;
    struct t2mi_bbframe bbframe;

    (void)frame;
    return t2mi_bbframe(&node->packet, &bbframe) &&
                   node->serial < closing->plps[bbframe.plp_id].last_serial
               ? STRAY
               : KEEP;
}

/* Early in a long gap, a frame has the indices of a later one, and must leave it its packets. */
static bool shares_its_name(const struct t2mi_assembler *a, const struct t2mi_frame *frame)
{
    int superframes = a->superframes_count ? T2MI_SUPERFRAME_MODULUS - 1 : 1;

    return frame->l1_lost && a->skipped >= superframes * frame->l1.pre.num_t2_frames;
}

static void close_frame(struct t2mi_assembler *a, struct t2mi_frame *frame)
{
    struct closing closing = {0};

    for (int i = 0; i < frame->l1.conf.num_plp; i++)
        closing.plps[frame->l1.conf.plps[i].id].due = t2mi_blocks_due(frame, i);
    *a->last = *frame;
    a->last->packets = NULL;
    if (!shares_its_name(a, frame))
        sort_pending(a, frame, judge_at_closing, &closing);
    sort_pending(a, frame, judge_overtaken, &closing);
    for (const struct t2mi_node *node = frame->packets; node; node = node->next)
        frame->future = node->packet.type == T2MI_L1_FUTURE ? &node->packet : frame->future;
    a->overtaken_by = frame->future ? frame : a->overtaken_by;
    *(a->oldest ? &a->newest->next : &a->oldest) = frame;
    a->newest = frame;
    a->waiting++;
    a->closed++;
}

/* Moves a copy of a frame's header on to the following frame. */
static void step_frame(const struct t2mi_assembler *a, struct t2mi_frame *frame)
{
    if (++frame->frame_idx < frame->l1.pre.num_t2_frames)
        return;
    frame->frame_idx = 0;
    frame->superframe_idx =
        (frame->superframe_idx + a->superframes_count) % T2MI_SUPERFRAME_MODULUS;
    if (frame->has_timestamp)
        t2mi_timestamp_advance(&frame->timestamp, l1_superframe_samples(&frame->l1));
}

static void close_skipped_frame(struct t2mi_assembler *a)
{
    struct t2mi_frame *frame = new_frame(a);

    *frame = *a->last;
    frame->l1_lost = true;
    frame->spliced = false;
    step_frame(a, frame);
    close_frame(a, frame);
    a->skipped--;
}

/* ---- Frames that the feed skips (clause 5.2.7) ---- */

static bool has_time(const struct t2mi_frame *frame)
{
    return frame->has_timestamp && !frame->timestamp.is_null;
}

/*
 * The frames between the last one and this. frame_idx gives them modulo N_T2, superframe_idx
 * modulo 16 N_T2, and the timestamps pick among the rest.
 */
static int count_skipped(const struct t2mi_assembler *a, struct t2mi_frame *frame)
{
    const struct t2mi_frame *last = a->last;
    int frames = last->l1.pre.num_t2_frames, within = frame->frame_idx - last->frame_idx - 1;
    int least = within < 0, step = a->superframes_count ? T2MI_SUPERFRAME_MODULUS : 1;
    int indexed =
        least +
        (frame->superframe_idx - last->superframe_idx - least + 2 * T2MI_SUPERFRAME_MODULUS) % step;
    int64_t duration = l1_superframe_samples(&last->l1);
    double longest = T2MI_MAX_GAP_SECONDS *
                     bandwidth_sample_rate(last->has_timestamp ? last->timestamp.bandwidth : BW_8);

    if (!a->closed || frames != frame->l1.pre.num_t2_frames ||
        MAX(frame->frame_idx, last->frame_idx) >= frames)
        return 0;
    bool timed = has_time(last) && has_time(frame);
    for (int n = indexed;
         n == least || ((double)((n - 1) * duration) <= longest && n * frames < MAX_GAP_FRAMES);
         n += step)
        if (!timed || t2mi_timestamp_follows(&frame->timestamp, last->timestamp, n * duration))
            return within + n * frames;
    frame->spliced = timed || indexed != least;
    return within + least * frames;
}

/* ---- Taking packets ---- */

static enum verdict judge_timestamp(void *context, const struct t2mi_frame *frame,
                                    const struct t2mi_node *node)
{
    (void)context;
    if (node->packet.type != T2MI_TIMESTAMP)
        return KEEP;
    return node->packet.superframe_idx == frame->superframe_idx ? TAKE : STRAY;
}

static bool take_l1_current(struct t2mi_assembler *a, const struct t2mi_packet *packet,
                            struct error *err)
{
    struct t2mi_frame *frame = new_frame(a);

    if (!t2mi_l1(packet, &frame->l1, &frame->bits, err)) {
        free_frame(a, frame);
        return false;
    }
    frame->superframe_idx = packet->superframe_idx;
    frame->frame_idx = frame->l1.current.frame_idx;
    frame->freq_source = packet->payload[1] >> 6;
    sort_pending(a, frame, judge_timestamp, NULL);
    for (const struct t2mi_node *node = frame->packets; node; node = node->next)
        frame->has_timestamp |= t2mi_timestamp(&node->packet, &frame->timestamp);
    a->skipped = count_skipped(a, frame);
    a->arrived = frame;
    return true;
}

static bool take_future(struct t2mi_assembler *a, struct t2mi_node *node)
{
    /* They come in order, so the search begins after the last frame that had one. */
    struct t2mi_frame *frame = a->overtaken_by ? a->overtaken_by->next : a->oldest;

    while (frame && !names_frame(&node->packet, frame))
        frame = frame->next;
    if (!frame)
        return false;
    struct node_list packets = list_of(frame->packets);
    list_append(&packets, node);
    frame->packets = packets.first;
    frame->future = &node->packet;
    a->overtaken_by = frame;
    return true;
}

static void drop_oldest_packet(struct t2mi_assembler *a, struct node_list *list)
{
    struct t2mi_node *node = list->first;

    list->first = node->next;
    node->next = NULL;
    free_nodes(a, node);
}

bool t2mi_assembler_push(struct t2mi_assembler *a, const struct t2mi_packet *packet,
                         struct error *err)
{
    if (packet->damaged)
        return true;
    a->first_superframe_idx = a->serial++ ? a->first_superframe_idx : packet->superframe_idx;
    a->superframes_count |= packet->superframe_idx != a->first_superframe_idx;
    if (packet->type == T2MI_L1_CURRENT)
        return take_l1_current(a, packet, err);

    struct t2mi_node *node = alloc(1, sizeof *node + packet->size);
    *node = (struct t2mi_node){NULL, *packet, a->serial, a->closed};
    node->packet.payload = memcpy(node->payload, packet->payload, packet->size);
    a->held_bytes += sizeof *node + packet->size;
    if (packet->type == T2MI_L1_FUTURE && take_future(a, node))
        return true;
    list_append(&a->pending, node);
    /* A feed without L1 would fill the memory. What is dropped shows later as lost BBFRAMEs. */
    for (a->pending_count++;
         a->pending.first &&
         (a->pending_count > MAX_PENDING || (a->held_bytes > T2MI_MAX_HELD_BYTES && !a->oldest));
         a->pending_count--)
        drop_oldest_packet(a, &a->pending);
    return true;
}

/* ---- Releasing a frame ---- */

static bool has_fef_after(const struct t2mi_frame *frame)
{
    int interval = frame->l1.conf.fef_interval;

    return interval && (frame->frame_idx + 1) % interval == 0;
}

static bool is_ready(const struct t2mi_assembler *a, const struct t2mi_frame *frame)
{
    if ((a->ended && !a->arrived) || a->held_bytes > T2MI_MAX_HELD_BYTES)
        return true;
    /* The first frame waits too, for the addressing that follows its L1. */
    if ((has_fef_after(frame) || a->closed == 1) && !frame->next)
        return false;
    /* In-band signalling of type A describes the whole of the next interleaving frame. */
    return !t2mi_needs_future(&frame->l1) || a->overtaken_by ||
           a->waiting > 2 * t2mi_longest_interleaving(&frame->l1) + FUTURE_SLACK;
}

static bool is_superframe_past(const struct t2mi_packet *packet, const struct t2mi_frame *frame)
{
    int ahead = packet->superframe_idx - frame->superframe_idx + T2MI_SUPERFRAME_MODULUS;

    return ahead % T2MI_SUPERFRAME_MODULUS >= T2MI_SUPERFRAME_MODULUS / 2;
}

/* Takes the FEF part that follows the frame, and clears out what no frame will take. */
static enum verdict judge_at_release(void *context, const struct t2mi_frame *frame,
                                     const struct t2mi_node *node)
{
    const struct t2mi_assembler *a = context;
    const struct t2mi_packet *packet = &node->packet;
    bool is_past = is_superframe_past(packet, a->last);

    if (t2mi_has_fef_idx(packet)) {
        if (packet->superframe_idx == frame->superframe_idx && has_fef_after(frame) &&
            packet->payload[0] == frame->frame_idx / frame->l1.conf.fef_interval)
            return TAKE;
        is_past &= is_superframe_past(packet, frame);
    } else if (t2mi_has_frame_idx(packet)) {
        is_past |= a->superframes_count && packet->superframe_idx == a->last->superframe_idx &&
                   packet->payload[0] <= a->last->frame_idx;
    } else {
        return packet->type == T2MI_TIMESTAMP || packet->type == T2MI_ADDRESSING ? KEEP : STRAY;
    }
    /* Within a gap, what has come for the frame beyond it may seem to be past. */
    return is_past && !a->arrived ? STRAY : KEEP;
}

struct t2mi_frame *t2mi_assembler_pop(struct t2mi_assembler *a)
{
    free_frame(a, a->popped);
    a->popped = NULL;
    while (a->arrived && !(a->oldest && is_ready(a, a->oldest)))
        if (a->skipped) {
            close_skipped_frame(a);
        } else {
            close_frame(a, a->arrived);
            a->arrived = NULL;
        }
    struct t2mi_frame *frame = a->oldest;
    if (!frame || !is_ready(a, frame))
        return NULL;
    sort_pending(a, frame, judge_at_release, a);
    frame->strays = a->strays.first;
    a->strays.first = NULL;
    a->overtaken_by = a->overtaken_by == frame ? NULL : a->overtaken_by;
    a->oldest = frame->next;
    a->waiting--;
    return a->popped = frame;
}

struct t2mi_assembler *t2mi_assembler_open(void)
{
    struct t2mi_assembler *a = NEW(struct t2mi_assembler, 1);

    a->last = new_frame(a);
    return a;
}

void t2mi_assembler_end(struct t2mi_assembler *a)
{
    a->ended = true;
}

void t2mi_assembler_close(struct t2mi_assembler *a)
{
    for (struct t2mi_frame *frame = a->oldest, *next; frame; frame = next) {
        next = frame->next;
        free_frame(a, frame);
    }
    free_frame(a, a->popped);
    free_frame(a, a->arrived);
    free_frame(a, a->last);
    free_nodes(a, a->pending.first);
    free_nodes(a, a->strays.first);
    free(a);
}

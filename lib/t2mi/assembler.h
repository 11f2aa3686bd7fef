/*
 * Sorts T2-MI packets into T2 frames, in any order that TS 102 773 clause 5.4 allows. A packet
 * belongs to the frame that its superframe_idx and frame_idx name. L1-current closes a frame; it
 * then waits for its L1-future and for the FEF part that follows it.
 */
#pragma once

#include "t2mi/payloads.h"
#include "t2mi/timestamp.h"

/* Chosen limits. */
enum {
    T2MI_MAX_HELD_BYTES = 128 << 20, /* of packets and frames that wait */
    T2MI_MAX_GAP_SECONDS = 10,       /* a longer jump of the timestamps is a splice */
};

/* A good packet, in a list in the order of arrival. */
struct t2mi_node {
    struct t2mi_node *next;
    struct t2mi_packet packet;
    int64_t serial;        /* counts packets */
    int64_t frames_before; /* that had been closed when it came */
    uint8_t payload[];
};

struct t2mi_frame {
    struct t2mi_frame *next;
    int superframe_idx, frame_idx;
    bool l1_lost; /* `l1` and `bits` are then those of the frame before */
    bool spliced; /* its time does not follow from that of the frame before */
    struct l1 l1;
    struct l1_bits bits;
    enum t2mi_freq_source freq_source;
    bool has_timestamp;
    struct t2mi_timestamp timestamp;
    const struct t2mi_packet *future; /* or NULL */

    struct t2mi_node *packets; /* its own, with any individual addressing that came before it */
    struct t2mi_node *strays;  /* that came too late, or name no frame of the feed */
};

struct t2mi_assembler;

struct t2mi_assembler *t2mi_assembler_open(void);

/* Fails on an invalid L1-current, which then counts as lost. Pop all frames after each push. */
bool t2mi_assembler_push(struct t2mi_assembler *assembler, const struct t2mi_packet *packet,
                         struct error *err);

/* Lets the frames go that still wait. */
void t2mi_assembler_end(struct t2mi_assembler *assembler);

/*
 * The next frame, or NULL. It is valid until the next call, and its `next` is the following frame
 * if it is the first, or has L1 repetition but no L1-future. Frames that the feed skips are there
 * too.
 */
struct t2mi_frame *t2mi_assembler_pop(struct t2mi_assembler *assembler);

void t2mi_assembler_close(struct t2mi_assembler *assembler);

/* The BBFRAMEs of one PLP in a frame. */
struct t2mi_plp_count {
    int blocks;
    bool has_first; /* one has intl_frame_start */
};

void t2mi_count_bbframes(const struct t2mi_frame *frame,
                         struct t2mi_plp_count counts[T2MI_PLP_IDS]);

/* PLP_NUM_BLOCKS of entry i of L1's loop if its interleaving frame begins in this frame, or 0. */
int t2mi_blocks_due(const struct t2mi_frame *frame, int i);

/* T2 frames from one interleaving frame to the next: P_I x I_JUMP. */
int t2mi_interleaving_frames(const struct l1_plp *plp);
int t2mi_longest_interleaving(const struct l1 *l1); /* of any PLP */

/* Whether an interleaving frame of the PLP begins in this T2 frame. */
bool t2mi_begins_interleaving(const struct l1_plp *plp, int frame_idx);

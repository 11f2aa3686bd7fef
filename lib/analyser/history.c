#include "analyser/history.h"

static void slot_add(struct history_slot *sum, const struct history_slot *more)
{
    sum->frames += more->frames;
    sum->cn += more->cn;
    sum->cn_count += more->cn_count;
    mer_add(&sum->mer, more->mer.signal, more->mer.error);
    sum->blocks += more->blocks;
    sum->lost_blocks += more->lost_blocks;
}

void history_add(struct history *history, int64_t frame, const struct history_slot *sums)
{
    for (; frame >> history->shift >= HISTORY_SLOTS; history->shift++)
        for (int i = 1; i < HISTORY_SLOTS; i++) {
            slot_add(&history->slots[i / 2], &history->slots[i]);
            history->slots[i] = (struct history_slot){0};
        }
    slot_add(&history->slots[frame >> history->shift], sums);
    history->frames = MAX(history->frames, frame + 1);
}

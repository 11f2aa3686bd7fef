/* Threads that someone else owns, lent for a loop whose turns do not depend on each other. */
#pragma once

#include "base/util.h"

/* `member` is below the parallel's size, and no two running turns share it. */
typedef void loop_body(void *context, int turn, int member);

/* An implementation embeds this as its first member. NULL is the calling thread alone. */
struct parallel_for {
    int size;
    void (*run)(struct parallel_for *parallel, int turns, loop_body *work, void *context);
};

static inline int parallel_for_threads(const struct parallel_for *parallel)
{
    return parallel ? parallel->size : 1;
}

/* Returns when turns 0 to turns - 1 have all been done, in any order. */
static inline void parallel_for_run(struct parallel_for *parallel, int turns, loop_body *work,
                                    void *context)
{
    if (parallel)
        parallel->run(parallel, turns, work, context);
    for (int turn = 0; !parallel && turn < turns; turn++)
        work(context, turn, 0);
}

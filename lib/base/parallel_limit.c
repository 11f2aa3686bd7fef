#include "base/parallel_limit.h"

#include <stdatomic.h>

struct shared_loop {
    loop_body *work;
    void *context;
    int turns;
    atomic_int next;
};

/* One turn of the outer loop stands for one thread of this one. */
static void take_turns(void *context, int outer_turn, int thread)
{
    struct shared_loop *loop = context;

    (void)thread;
    for (int turn; (turn = atomic_fetch_add(&loop->next, 1)) < loop->turns;)
        loop->work(loop->context, turn, outer_turn);
}

static void run(struct parallel_for *parallel, int turns, loop_body *work, void *context)
{
    struct shared_loop loop = {work, context, turns, 0};

    parallel_for_run(((struct parallel_limit *)parallel)->all, parallel_for_threads(parallel),
                     take_turns, &loop);
}

struct parallel_limit parallel_limit_of(struct parallel_for *all, int most_threads)
{
    return (struct parallel_limit){{MIN(parallel_for_threads(all), most_threads), run}, all};
}

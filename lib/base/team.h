/* Threads that someone else owns, lent for a loop whose turns do not depend on each other. */
#pragma once

#include "base/util.h"

/* `member` is below the team's size, and no two running turns share it. */
typedef void team_turn(void *context, int turn, int member);

/* An implementation embeds this as its first member. NULL is the calling thread alone. */
struct team {
    int size;
    void (*run)(struct team *team, int turns, team_turn *work, void *context);
};

static inline int team_size(const struct team *team)
{
    return team ? team->size : 1;
}

/* Returns when turns 0 to turns - 1 have all been done, in any order. */
static inline void team_run(struct team *team, int turns, team_turn *work, void *context)
{
    if (team)
        team->run(team, turns, work, context);
    for (int turn = 0; !team && turn < turns; turn++)
        work(context, turn, 0);
}

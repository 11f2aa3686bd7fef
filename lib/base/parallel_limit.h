/* A parallel_for that uses only some threads of another, for work that takes memory on each. */
#pragma once

#include "base/parallel_for.h"

struct parallel_limit {
    struct parallel_for parallel; /* the one to use */
    struct parallel_for *all;
};

/* `all` may be NULL, as ever. */
struct parallel_limit parallel_limit_of(struct parallel_for *all, int most_threads);

/* A user's shell command in the place of one stage or a span of them. */
#pragma once

#include "stage/stage.h"

/* All zeros is none. */
struct user_device {
    const char *span; /* NAME or FIRST..LAST */
    const char *command;
};

/* Finds the span among `count` names. Refuses one that the chain lacks, with a list of them. */
bool user_device_find(const struct user_device *device, const char *const *names, int count,
                      int *first, int *last, struct error *err);

/* What the command must write. */
struct user_output {
    enum stream_kind kind;
    size_t size;     /* bytes */
    bool may_lose;   /* a receiver may write fewer, and exit with 1 where it finds no signal */
    bool has_filler; /* all-NaN soft cells are allowed */
};

/* Runs the command once for all the input that it is given. */
struct stage *user_stage_open(const struct user_device *device, const struct stage_config *config,
                              struct user_output output, struct error *err);

/* Stages in a row, in memory: each reads all that the one before has written. */
#pragma once

#include "stage/stage.h"

enum { LINE_MAX_STAGES = 12 };

/* All zeros is a line with no stages. */
struct stage_line {
    struct stage *stages[LINE_MAX_STAGES];
    int count;
    struct sink spare;
};

/* Takes over an open stage. False for NULL, so that a failure to open passes on. */
bool stage_line_add(struct stage_line *line, struct stage *stage);

/* Replaces `data` by the last stage's output. A stage that has a flush can be run only once. */
bool stage_line_run(struct stage_line *line, struct buffer *data, struct tally *tally,
                    struct error *err);

void stage_line_close(struct stage_line *line);

#include "t2ber/stage_line.h"

bool stage_line_add(struct stage_line *line, struct stage *stage)
{
    if (stage)
        line->stages[line->count++] = stage;
    return stage != NULL;
}

bool stage_line_run(struct stage_line *line, struct buffer *data, struct tally *tally,
                    struct error *err)
{
    for (int i = 0; i < line->count; i++) {
        struct buffer in = *data;

        line->spare.held.size = 0;
        if (!stage_apply(line->stages[i], in.data, in.size, &line->spare, tally, err))
            return false;
        if (line->stages[i]->flush &&
            !line->stages[i]->flush(line->stages[i], &line->spare, tally, err))
            return false;
        *data = line->spare.held;
        line->spare.held = in;
    }
    return true;
}

void stage_line_close(struct stage_line *line)
{
    for (int i = 0; i < line->count; i++)
        stage_close(line->stages[i]);
    buffer_free(&line->spare.held);
}

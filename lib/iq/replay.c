#include "iq/replay.h"

#include <stdlib.h>

#include "iq/spool.h"

struct replay {
    struct source source;
    struct source *from;
    FILE *spool; /* NULL once it has been read again */
    bool rewound;
};

static ssize_t replay_read(struct source *source, void *data, size_t size, struct error *err)
{
    struct replay *replay = (struct replay *)source;
    ssize_t got;

    if (replay->rewound && replay->spool) {
        if ((got = spool_read(replay->spool, data, size, err)) != 0)
            return got;
        fclose(replay->spool);
        replay->spool = NULL;
    }
    got = replay->from->read(replay->from, data, size, err);
    return got <= 0 || replay->rewound || spool_write(replay->spool, data, (size_t)got, err) ? got
                                                                                             : -1;
}

static bool replay_would_wait(struct source *source)
{
    struct replay *replay = (struct replay *)source;

    return !replay->spool && source_would_wait(replay->from);
}

static void replay_close(struct source *source)
{
    struct replay *replay = (struct replay *)source;

    if (replay->spool)
        fclose(replay->spool);
    source_close(replay->from);
    free(replay);
}

bool replay_begin(struct input *input, struct error *err)
{
    struct replay *replay = (struct replay *)input->source;

    if (source_seek(input->source, 0))
        return true;
    if (input->source->read != replay_read || replay->spool) {
        replay = NEW(struct replay, 1);
        replay->source = (struct source){.name = input->source->name,
                                         .read = replay_read,
                                         .would_wait = replay_would_wait,
                                         .close = replay_close};
        replay->from = input->source;
        input->source = &replay->source;
    }
    replay->rewound = false;
    replay->spool = spool_open(err);
    return replay->spool &&
           (!input_held(input) ||
            spool_write(replay->spool, input->ahead.data + input->start, input_held(input), err));
}

bool replay_rewind(struct input *input, int64_t offset, struct error *err)
{
    int64_t taken = input->offset - offset + (int64_t)input_held(input);

    input->ahead.size = input->start = 0;
    input->offset = offset;
    if (input->source->read != replay_read)
        return source_seek(input->source, -taken) || fail(err, "cannot go back in the file");

    struct replay *replay = (struct replay *)input->source;
    replay->rewound = true;
    return spool_rewind(replay->spool, err);
}

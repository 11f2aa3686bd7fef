#include "t2combine/combine.h"

#include <inttypes.h>
#include <math.h>
#include <stdlib.h>

#include "base/log.h"
#include "demod/diversity/combiner.h"
#include "demod/diversity/frame_alignment.h"
#include "demod/diversity/rewindable.h"
#include "stage/record_reader.h"

struct input {
    struct record_reader reader;
    struct error error; /* ends this input alone */
    const struct geometry *g;
    const soft *cells; /* its latest record */
    bool unbroken;     /* which it holds to the end */
    int64_t used;      /* records */
};

static void flush(void *out)
{
    sink_flush(out);
}

static const soft *read_cells(struct input *in, size_t count)
{
    size_t size = count * CELL_SIZE;

    return in->cells = in->error.status ? NULL : record_read(&in->reader, &size, &in->error);
}

static bool close_inputs(struct input *inputs, int count, struct error *err)
{
    for (struct input *in = inputs; in < inputs + count; in++) {
        if (err->status == STATUS_OK)
            *err = in->error;
        record_reader_free(&in->reader);
    }
    return err->status == STATUS_OK;
}

bool combine_cells(const struct combination *c, struct sink *out, struct error *err)
{
    struct input inputs[MAX_ANTENNAS] = {0};
    int64_t cells = 0;

    for (int i = 0; i < c->count; i++)
        inputs[i].reader =
            (struct record_reader){c->inputs[i], STREAM_SOFT, "cell", .pad = c->pad, flush, out};
    for (; sink_ok(out, err); cells++) {
        soft sum;
        int members = 0;
        for (struct input *in = inputs; in < inputs + c->count; in++) {
            if (read_cells(in, 1) && members++)
                soft_combine(&sum, in->cells, 1);
            else if (in->cells)
                sum = *in->cells;
        }
        if (!members)
            break;
        sink_write(out, &sum, sizeof sum);
    }
    for (int i = 0; i < c->count && err->status == STATUS_OK; i++)
        if (inputs[i].reader.count < cells && inputs[i].error.status == STATUS_OK)
            log_note("%s ends after %" PRId64 " of %" PRId64 " cells; inputs that start apart "
                     "need -m",
                     c->inputs[i]->name, inputs[i].reader.count, cells);
    return close_inputs(inputs, c->count, err);
}

/* ---- By frames ---- */

static const soft *symbol_of(void *context, int l)
{
    const struct input *in = context;
    const soft *cells = in->cells;

    for (int before = 0; before < l; before++)
        cells += geometry_symbol_cells(in->g, before);
    return cells;
}

static bool is_erased(const soft *cells, int count)
{
    for (int i = 0; i < count; i++)
        if (cells[i].weight_re || cells[i].weight_im)
            return false;
    return true;
}

static double frame_seconds(const struct geometry *g)
{
    return g->frame_samples / g->sample_rate;
}

/* A record that is all erased only keeps a place. One with an erased end may hide lost frames. */
static enum search_result fetch(void *context, int index, double until, struct branch_frame *frame)
{
    struct input *in = (struct input *)context + index;
    const struct geometry *g = in->g;

    while ((double)in->reader.count * frame_seconds(g) <= until) {
        bool follows = in->unbroken;
        if (!read_cells(in, g->frame_cells))
            return SEARCH_ENDED;
        in->unbroken = !is_erased(symbol_of(in, g->l_f - 1), geometry_symbol_cells(g, g->l_f - 1));
        if (is_erased(in->cells, g->frame_cells))
            continue;
        frame->start = (double)(in->reader.count - 1) * frame_seconds(g);
        frame->length = frame_seconds(g);
        frame->follows = follows;
        fingerprint_take(&frame->fingerprint, g, symbol_of, in);
        return SEARCH_FOUND;
    }
    return SEARCH_NOT_YET;
}

static void start_input(struct input *in, struct source *source, const struct geometry *g, bool pad)
{
    record_reader_free(&in->reader);
    *in = (struct input){{source, STREAM_SOFT, "T2 frame", .pad = pad}, .g = g};
}

static void write_erased(const struct geometry *g, int64_t frames, struct sink *out)
{
    size_t size = (size_t)g->frame_cells * CELL_SIZE;

    for (; frames > 0 && !out->failed; frames--)
        memset(sink_append(out, size), 0, size);
}

static void write_sum(struct input *inputs, unsigned members, struct sink *out)
{
    size_t count = inputs->g->frame_cells;
    soft *sum = NULL;

    for (struct input *in = inputs; members; in++, members >>= 1) {
        in->used += members & 1;
        if (members & 1 && sum)
            soft_combine(sum, in->cells, count);
        else if (members & 1)
            sum = memcpy(sink_append(out, count * CELL_SIZE), in->cells, count * CELL_SIZE);
    }
    sink_flush(out);
}

static void write_frames(struct frame_aligner *aligner, struct input *inputs, int count,
                         struct sink *out, struct error *err)
{
    const struct geometry *g = inputs->g;
    double origin = INFINITY;
    int64_t written = 0, end = 0, with_signal = 0;
    struct aligned_frame frame;

    for (int i = 0; i < count; i++)
        origin = fmin(origin, frame_aligner_time(aligner, i, 0));
    for (; sink_ok(out, err) && frame_aligner_next(aligner, &frame); written++, with_signal++) {
        int64_t number = llround((frame.start - origin) / frame_seconds(g));
        write_erased(g, number - written, out);
        written = MAX(written, number);
        write_sum(inputs, frame.members, out);
    }
    for (int i = 0; i < count && err->status == STATUS_OK; i++) {
        bool left_out = frame_aligner_left_out(aligner, i);
        if (!left_out && (inputs[i].used || !with_signal))
            end = MAX(end,
                      inputs[i].reader.count +
                          llround((frame_aligner_time(aligner, i, 0) - origin) / frame_seconds(g)));
        (inputs[i].used < with_signal ? log_note : log_detail)(
            "%s gave %" PRId64 " of %" PRId64 " frames%s", inputs[i].reader.source->name,
            inputs[i].used, with_signal,
            left_out ? ": its frames are not those of the others" : "");
    }
    write_erased(g, end - written, out);
}

bool combine_frames(const struct combination *c, const struct mode *mode, struct sink *out,
                    struct error *err)
{
    struct geometry g = geometry_of(mode);
    struct input inputs[MAX_ANTENNAS] = {0};
    struct frame_aligner *aligner = frame_aligner_open(c->count, fetch, inputs);

    for (int i = 0; i < c->count; i++)
        start_input(&inputs[i], rewindable_open(c->inputs[i], err), &g, c->pad);
    if (err->status == STATUS_OK)
        frame_aligner_find_starts(aligner);
    for (struct input *in = inputs; in < inputs + c->count && err->status == STATUS_OK; in++) {
        rewindable_rewind(in->reader.source, err);
        start_input(in, in->reader.source, &g, c->pad);
    }
    if (err->status == STATUS_OK)
        write_frames(aligner, inputs, c->count, out, err);
    frame_aligner_close(aligner);
    for (int i = 0; i < c->count; i++)
        source_close(inputs[i].reader.source);
    return close_inputs(inputs, c->count, err);
}

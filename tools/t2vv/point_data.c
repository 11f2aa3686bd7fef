#include "t2vv/point_data.h"

#include <inttypes.h>
#include <math.h>
#include <stdlib.h>

#include "base/bits.h"
#include "vv/parser.h"

struct label {
    int frame, block; /* 0 where the file has no such line */
    int blocks;       /* of the frame, where the file says */
    int64_t first;    /* element */
};

/* ---- Reading ---- */

static bool check_frame_whole(const struct label *last, struct error *err)
{
    return last->block >= last->blocks ||
           fail(err, "block %d of %d is missing", last->block + 1, last->blocks);
}

static bool take_line(struct point_data *data, char *text, struct label *label, struct error *err)
{
    struct vv_line line;

    if (!vv_parse_line(text, &line, err))
        return false;
    if (line.kind == VV_COMMENT)
        return true;
    if (line.kind == VV_DATA)
        return vv_parse_data(line.data, data->type, &data->elements, err);

    int due = 1 + (line.kind == VV_FRAME ? label->frame : label->block);
    if (line.number != due)
        return fail(err, "%s %d stands where %d is due", line.kind == VV_FRAME ? "frame" : "block",
                    line.number, due);
    if (line.kind == VV_FRAME && !check_frame_whole(label, err))
        return false;
    *label = line.kind == VV_FRAME ? (struct label){.frame = due}
                                   : (struct label){label->frame, due, .blocks = line.count};
    label->first = (int64_t)data->elements.size / (data->type == POINT_COMPLEX ? CELL_SIZE : 1);
    buffer_append(&data->labels, label, sizeof *label);
    return true;
}

bool point_data_read(struct point_data *data, enum point_type type, struct source *in,
                     struct error *err)
{
    char *text = source_read_text(in, POINT_FILE_MAX_BYTES, err), *rest = text;
    struct label label = {0};
    bool ok = text != NULL;

    data->type = type;
    buffer_append(&data->labels, &label, sizeof label);
    for (int line = 1; ok && rest; line++)
        if (!(ok = take_line(data, strsep(&rest, "\n"), &label, err)))
            error_prefix(err, "line %d", line);
    data->count = (int64_t)data->elements.size / (type == POINT_COMPLEX ? CELL_SIZE : 1);
    free(text);
    return ok && check_frame_whole(&label, err);
}

int point_file_frames(const char *path)
{
    struct error later = {0}; /* reported when the file is read in full */
    struct source *in = source_open_file(path, &later);
    char *text = in ? source_read_text(in, POINT_FILE_MAX_BYTES, &later) : NULL;
    struct vv_line line;
    int frames = 0;

    for (char *rest = text; rest && (rest = strchr(rest, '#'));)
        if (vv_parse_line(strsep(&rest, "\n"), &line, &later) && line.kind == VV_FRAME &&
            line.number == frames + 1)
            frames++;
    free(text);
    source_close(in);
    return frames;
}

void point_data_pack(const struct point_data *data, struct buffer *raw)
{
    if (data->type != POINT_BITS) {
        buffer_append(raw, data->elements.data, data->elements.size);
        return;
    }

    uint8_t *bits = memset(buffer_reserve(raw, data->count / 8 + 1), 0, data->count / 8 + 1);
    for (int64_t i = 0; i < data->count; i++)
        bit_put(bits, i, data->elements.data[i]);
    raw->size += data->count / 8;
}

void point_data_free(struct point_data *data)
{
    buffer_free(&data->elements);
    buffer_free(&data->labels);
    *data = (struct point_data){0};
}

/* ---- Comparing ---- */

/* Puts the place of an element before the message. One beyond the end belongs to the last block. */
static bool locate(const struct point_data *data, int64_t element, struct error *err)
{
    const struct label *label = (const struct label *)(data->labels.data + data->labels.size) - 1;
    struct sink place = {0};

    while (label->first > element)
        label--;
    if (label->frame)
        sink_printf(&place, "frame %d, ", label->frame);
    if (label->block)
        sink_printf(&place, "block %d, ", label->block);
    sink_write(&place, "", 1);
    error_prefix(err, "%selement %" PRId64, (const char *)place.held.data,
                 element - label->first + 1);
    buffer_free(&place.held);
    return false;
}

/* Element `at` of the file against element `i` of a raw block. */
static bool compare_element(const struct point_data *data, int64_t at, const uint8_t *raw,
                            int64_t i, double tolerance, struct error *err)
{
    if (at == data->count)
        return fail(err, "the file ends inside a frame");
    if (data->type == POINT_COMPLEX) {
        cf32 got = ((const cf32 *)data->elements.data)[at], due = ((const cf32 *)raw)[i];
        return (fabsf(got.re - due.re) <= tolerance && fabsf(got.im - due.im) <= tolerance) ||
               fail(err, "%+e %+e, not %+e %+e", got.re, got.im, due.re, due.im);
    }

    unsigned got = data->elements.data[at],
             due = data->type == POINT_BITS ? bit_get(raw, i) : raw[i];
    int digits = data->type == POINT_BITS ? 1 : 2;
    return got == due || fail(err, "%0*X, not %0*X", digits, got, digits, due);
}

bool point_data_compare(const struct point_data *data, const struct vv_layout *layout,
                        const struct buffer *raw, double tolerance, int64_t *frames,
                        struct error *err)
{
    int64_t at = 0;
    size_t offset = 0;

    if (data->count == 0)
        return fail(err, "the file holds no data");
    for (*frames = 0; at < data->count && offset < raw->size; ++*frames)
        for (int64_t block = 0; block < vv_blocks(layout, *frames) && offset < raw->size; block++) {
            int64_t size = vv_block_size(layout, *frames, block);
            for (int64_t i = 0; i < size; i++, at++)
                if (!compare_element(data, at, raw->data + offset, i, tolerance, err))
                    return locate(data, at, err);
            offset += vv_raw_size(data->type, size);
        }
    if (at == data->count)
        return true;
    error_set(err, STATUS_INPUT, "the mode's frames end before this");
    return locate(data, at, err);
}

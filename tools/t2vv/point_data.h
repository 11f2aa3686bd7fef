/* The contents of one test point file, and where they differ from a raw stream. */
#pragma once

#include "stream/source.h"
#include "vv/layout.h"

enum { POINT_FILE_MAX_BYTES = 2000000000 };

/* All zeros is an empty one. */
struct point_data {
    enum point_type type;
    struct buffer elements; /* a uint8_t for each bit or byte, or a cf32 */
    int64_t count;          /* of those */
    struct buffer labels;   /* where each frame and block begins */
};

/* Frames and blocks must be numbered in order. A failure names the line. */
bool point_data_read(struct point_data *data, enum point_type type, struct source *in,
                     struct error *err);

/* The last frame's number, by the frame lines alone. 0 where there are none, or on any failure. */
int point_file_frames(const char *path);

/* Appends the bits or bytes as a raw stream. */
void point_data_pack(const struct point_data *data, struct buffer *raw);

/*
 * Fails with the first frame, block and element that differ, as the file numbers them. The file may
 * end after any frame of the stream; `frames` gets how many it has.
 */
bool point_data_compare(const struct point_data *data, const struct vv_layout *layout,
                        const struct buffer *raw, double tolerance, int64_t *frames,
                        struct error *err);

void point_data_free(struct point_data *data);

/* Reads the text of a V&V file, a line at a time. */
#pragma once

#include "stage/test_point.h"

enum { VV_MAX_NUMBER = 1000000000 }; /* of a frame or a block */

enum vv_line_kind { VV_COMMENT, VV_FRAME, VV_BLOCK, VV_DATA };

struct vv_line {
    enum vv_line_kind kind;
    int number, count; /* "# frame NUMBER" or "# block NUMBER of COUNT"; 0 for no count */
    char *data;
};

/* Cuts off white space and comments, in place. Fails on a frame or block without a number. */
bool vv_parse_line(char *text, struct vv_line *line, struct error *err);

/* Appends the elements of a line of data: a uint8_t for each bit or byte, or a cf32. */
bool vv_parse_data(const char *data, enum point_type type, struct buffer *elements,
                   struct error *err);

/* A matrix of bytes, as rows that follow each other or as one plane for each place of a row. */
#pragma once

#include "base/transpose_kernels.h"

enum { MATRIX_MAX_WIDTH = 135 }; /* the most layers of an LDPC code */

struct matrix {
    const struct transpose_kernels *kernels;
    int rows, width;
    int start[MATRIX_MAX_WIDTH]; /* of each plane */
};

/* Its planes lie in order, `pitch` bytes apart. */
struct matrix matrix_of(int rows, int width, int pitch);

void matrix_split(const struct matrix *matrix, const int8_t *rows, int8_t *planes);
void matrix_merge(const struct matrix *matrix, const int8_t *planes, int8_t *rows);

/* The test point files in a folder, known by their names: CASE_TP07aPLP2_MAKER.txt. */
#pragma once

#include "stage/test_point.h"

enum { FOLDER_MAX_FILES = 10000 };

struct point_file {
    char *path;
    char label[sizeof "07aPLP255Tx1"];
    enum test_point point; /* TP_NONE for a number that we do not have */
    int plp;               /* its place in L1's loop, from 1; 0 where the name has none */
    int transmitter;       /* the MISO group, from a name such as TP19Tx2; or 0 */
};

/* All zeros is an empty one. */
struct folder {
    struct buffer held;
    struct point_file *files; /* by path */
    int count;
};

/* Looks two levels down, so that the folder may be a test point's, a case's, or the one above. */
bool folder_scan(struct folder *folder, const char *path, struct error *err);

void folder_free(struct folder *folder);

/* SigMF recordings: a pair of files, or a tar archive that holds pairs. */
#pragma once

#include "iq/input.h"

#define SIGMF_META ".sigmf-meta"
#define SIGMF_DATA ".sigmf-data"

/* The name that a pair's two files share, as a new string. `path` may be either, or that name. */
char *sigmf_stem(const char *path);

/* Whether `path` stands for a pair whose metadata exists. */
bool sigmf_is_pair(const char *path);

/* Opens capture->input too. */
bool sigmf_open_pair(struct iq_file *capture, const char *path, struct error *err);

/* Reads the first recording. */
bool sigmf_open_archive(struct iq_file *capture, struct error *err);

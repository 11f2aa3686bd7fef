/* A SigMF recording as a pair of files. */
#pragma once

#include "iq/file.h"

#define SIGMF_META ".sigmf-meta"
#define SIGMF_DATA ".sigmf-data"

/* The name that a pair's two files share, as a new string. `path` may be either, or that name. */
char *sigmf_stem(const char *path);

/* Whether `path` stands for a pair whose metadata exists. */
bool sigmf_is_pair(const char *path);

/* Opens capture->input too. */
bool sigmf_open_pair(struct iq_file *capture, const char *path, struct error *err);

/* Lets a program learn of each regular file that is opened, and refuse an output. */
#pragma once

#include <sys/stat.h>

#include "base/error.h"

/* Called from any thread. An output is reported before it is truncated. */
struct file_watcher {
    void (*input_opened)(const struct stat *status);
    bool (*output_opened)(const struct stat *status, int fd, const char *name, struct error *err);
    void (*output_closed)(int fd);
};

void file_set_watcher(const struct file_watcher *watcher);

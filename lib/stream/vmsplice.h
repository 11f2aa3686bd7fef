/*
 * Fast writing to a pipe. write() has Linux allocate, account and free a page for every 4 kB, which
 * costs more than most stages. Instead the data is copied to a huge page, which the pipe refers to.
 * No byte of it is used twice, so a reader may splice it onward and keep it as long as it likes.
 */
#pragma once

#include <stdbool.h>
#include <stdint.h>
#include <sys/types.h>

/* All zeros at first. */
struct vmsplice_writer {
    uint8_t *page;
    size_t used, written;
    bool refused; /* by the system, so write() must do */
};

/* As write(). */
ssize_t vmsplice_write(struct vmsplice_writer *spliced, int pipe, const void *data, size_t size);

void vmsplice_free(struct vmsplice_writer *spliced);

#include "stream/vmsplice.h"

#include <errno.h>
#include <fcntl.h>
#include <string.h>
#include <sys/mman.h>
#include <sys/uio.h>
#include <unistd.h>

#include "base/util.h"

enum {
    LONG_STREAM = 2 * HUGE_PAGE, /* bytes that show a stream to be a long one */
    LEAST_SPLICE = 1 << 15,
    MOST_SPLICE = 1 << 18, /* at a time, so that the reader finds it in the cache */
};

void vmsplice_free(struct vmsplice_writer *spliced)
{
    if (spliced->page)
        munmap(spliced->page, HUGE_PAGE);
    spliced->page = NULL;
}

#if defined(MADV_HUGEPAGE) && defined(SPLICE_F_GIFT)

/* False unless the page is really huge, as small ones would be slower than write(). */
static bool map_huge_page(struct vmsplice_writer *spliced)
{
    unsigned char present = 0;

    vmsplice_free(spliced);
    uint8_t *area = mmap(NULL, (size_t)2 * HUGE_PAGE, PROT_READ | PROT_WRITE,
                         MAP_PRIVATE | MAP_ANONYMOUS, -1, 0);
    if (area == MAP_FAILED)
        return false;
    size_t before = -(uintptr_t)area % HUGE_PAGE;
    if (before)
        munmap(area, before);
    munmap(area + before + HUGE_PAGE, HUGE_PAGE - before);
    spliced->page = area + before;
    spliced->used = 0;
    madvise(spliced->page, HUGE_PAGE, MADV_HUGEPAGE);
    spliced->page[HUGE_PAGE - 1] = 0;
    return mincore(spliced->page, 1, &present) == 0 && present & 1;
}

/* -1 with `refused` set where it cannot be done. */
static ssize_t splice_into(struct vmsplice_writer *spliced, int pipe, const void *data, size_t size)
{
    spliced->refused = (!spliced->page || spliced->used == HUGE_PAGE) && !map_huge_page(spliced);
    if (spliced->refused)
        return -1;

    struct iovec left = {spliced->page + spliced->used,
                         MIN(MIN(size, MOST_SPLICE), HUGE_PAGE - spliced->used)};
    ssize_t put = 0, done = 0;
    memcpy(left.iov_base, data, left.iov_len);
    while (left.iov_len && (put = vmsplice(pipe, &left, 1, 0)) > 0) {
        left = (struct iovec){(uint8_t *)left.iov_base + put, left.iov_len - (size_t)put};
        done += put;
    }
    spliced->used += (size_t)done;
    spliced->refused = !done && errno != EINTR && errno != EAGAIN && errno != EPIPE;
    return done ? done : -1;
}

#else

static ssize_t splice_into(struct vmsplice_writer *spliced, int pipe, const void *data, size_t size)
{
    (void)pipe, (void)data, (void)size;
    spliced->refused = true;
    return -1;
}

#endif

ssize_t vmsplice_write(struct vmsplice_writer *spliced, int pipe, const void *data, size_t size)
{
    if (!spliced->refused && spliced->written >= LONG_STREAM && size >= LEAST_SPLICE) {
        ssize_t put = splice_into(spliced, pipe, data, size);
        if (!spliced->refused)
            return put;
    }
    spliced->written = MIN(spliced->written + size, LONG_STREAM);
    return write(pipe, data, size);
}

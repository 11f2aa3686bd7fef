#include "base/util.h"

#include <stdarg.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/mman.h>

#include "base/log.h"

enum { SMALL_PAGE = 4096 };

/*
 * The interleavers stride through whole frames, which small pages make slow. Pages that are given
 * back to Linux return as zeros, when and on the thread where they are first used.
 */
static bool renew_as_huge_pages(uint8_t *memory, size_t bytes)
{
#ifdef MADV_HUGEPAGE
    volatile uint8_t *last = memory + bytes - 1;

    madvise(memory, bytes / HUGE_PAGE * HUGE_PAGE, MADV_HUGEPAGE);
    *last = 1; /* an emulator may ignore the advice, and still report success */
    return madvise(memory, bytes, MADV_DONTNEED) == 0 && *last == 0;
#else
    (void)memory, (void)bytes;
    return false;
#endif
}

/* One call for all the pages, as a fault for each is costly, most of all in a virtual machine. */
static void map_at_once(uint8_t *memory, size_t bytes)
{
#ifdef MADV_POPULATE_WRITE
    size_t before = -(uintptr_t)memory % SMALL_PAGE;

    if (bytes >= (size_t)8 * SMALL_PAGE)
        madvise(memory + before, bytes - before, MADV_POPULATE_WRITE);
#else
    (void)memory, (void)bytes;
#endif
}

void *alloc(size_t count, size_t size)
{
    bool possible = size == 0 || count < SIZE_MAX / 2 / size;
    size_t bytes = count * size + ALLOC_SLACK;
    size_t alignment = bytes >= HUGE_PAGE ? HUGE_PAGE : ALLOC_ALIGNMENT;
    void *memory = possible ? aligned_alloc(alignment, ROUND_UP(bytes, alignment)) : NULL;

    if (!memory) {
        log_error("out of memory");
        _Exit(1);
    }
    if (alignment == HUGE_PAGE && renew_as_huge_pages(memory, bytes))
        return memory;
    map_at_once(memory, bytes);
    return memset(memory, 0, bytes);
}

char *text_printf(const char *format, ...)
{
    va_list args;

    va_start(args, format);
    size_t size = (size_t)vsnprintf(NULL, 0, format, args) + 1;
    va_end(args);

    char *text = alloc(size, 1);
    va_start(args, format);
    vsnprintf(text, size, format, args);
    va_end(args);
    return text;
}

void *buffer_reserve(struct buffer *buffer, size_t more)
{
    if (!buffer->data || buffer->size + more > buffer->capacity) {
        buffer->capacity = MAX(buffer->size + more, 2 * buffer->size);
        uint8_t *data = alloc(buffer->capacity, 1);
        if (buffer->data)
            memcpy(data, buffer->data, buffer->size);
        free(buffer->data);
        buffer->data = data;
    }
    return buffer->data + buffer->size;
}

void buffer_append(struct buffer *buffer, const void *data, size_t size)
{
    if (size)
        memcpy(buffer_reserve(buffer, size), data, size);
    buffer->size += size;
}

void buffer_drop(struct buffer *buffer, size_t first_bytes)
{
    buffer->size -= first_bytes;
    if (first_bytes && buffer->size)
        memmove(buffer->data, buffer->data + first_bytes, buffer->size);
}

void buffer_free(struct buffer *buffer)
{
    free(buffer->data);
    *buffer = (struct buffer){0};
}

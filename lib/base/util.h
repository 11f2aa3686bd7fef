/* Allocation and small arithmetic. */
#pragma once

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

#define COUNT_OF(array) ((int)(sizeof(array) / sizeof((array)[0])))
#define MIN(a, b) ((a) < (b) ? (a) : (b))
#define MAX(a, b) ((a) > (b) ? (a) : (b))
#define CLAMP(x, least, most) MIN(MAX(x, least), most)
#define CEIL_DIV(a, b) (((a) + (b)-1) / (b))
#define ROUND_UP(a, b) (CEIL_DIV(a, b) * (b))
#define PRINTF_LIKE(string, first) __attribute__((format(printf, string, first)))
#define ALWAYS_INLINE inline __attribute__((always_inline)) /* so that constant arguments fold */

/* Bytes that a vector kernel may read, though not write, past the end of any allocation. */
enum { ALLOC_SLACK = 64, ALLOC_ALIGNMENT = 64 };

enum { HUGE_PAGE = 2 << 20 };

/*
 * Zeroed memory on a 64-byte boundary, to be given to free(). Sizes are checked before they get
 * here, so this is the library's one way out: with no memory left it says so and exits with 1.
 */
void *alloc(size_t count, size_t size) __attribute__((malloc, returns_nonnull));
#define NEW(type, count) ((type *)alloc(count, sizeof(type)))

/* A new, formatted string. */
char *text_printf(const char *format, ...) PRINTF_LIKE(1, 2) __attribute__((returns_nonnull));

static inline const char *plural(int64_t count)
{
    return count == 1 ? "" : "s";
}

/* A byte array that grows. All zeros is an empty one. */
struct buffer {
    uint8_t *data;
    size_t size, capacity;
};

/* Makes room for `more` bytes after the contents and returns it; `size` does not change. */
void *buffer_reserve(struct buffer *buffer, size_t more);
void buffer_append(struct buffer *buffer, const void *data, size_t size);
void buffer_drop(struct buffer *buffer, size_t first_bytes);
void buffer_free(struct buffer *buffer);

static inline int ceil_log2(uint32_t n)
{
    return n <= 1 ? 0 : 32 - __builtin_clz(n - 1);
}

/* For a loop that reads straight through memory that has left the cache. Any address will do. */
static inline void prefetch_ahead(const void *at)
{
    enum { DISTANCE = 4096 }; /* bytes; tuned */

    __builtin_prefetch((const void *)((uintptr_t)at + DISTANCE)); /* NOLINT(*-no-int-to-ptr) */
}

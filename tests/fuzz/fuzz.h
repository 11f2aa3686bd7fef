/* Shared by the libFuzzer targets. tests/fuzz/run makes their seeds and runs them. */
#pragma once

#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include "base/log.h"
#include "mode/mode.h"
#include "stream/source.h"

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size);

/*
 * With the linker's --wrap, the library's calls of `name` go to the one, and the other is `name`.
 */
#define WRAPPER_OF(name) __asm__("__wrap_" #name)
#define ORIGINAL_OF(name) __asm__("__real_" #name)

#define REQUIRE(condition)                                                                         \
    do {                                                                                           \
        if (!(condition)) {                                                                        \
            fprintf(stderr, "%s:%d: not so: %s\n", __FILE__, __LINE__, #condition);                \
            abort();                                                                               \
        }                                                                                          \
    } while (0)

__attribute__((constructor)) static void fuzz_quietly(void)
{
    log_setup("fuzz", LOG_QUIET);
}

/* Takes the input's first byte, to choose a case by; 0 if there is none. */
static inline int fuzz_byte(const uint8_t **data, size_t *size)
{
    if (*size == 0)
        return 0;
    --*size;
    return *(*data)++;
}

/* Changes good bytes by the input, and takes what it uses: zeros leave them as they are. */
static inline void fuzz_spoil(uint8_t *bytes, size_t count, const uint8_t **data, size_t *size)
{
    for (size_t i = 0; i < count && *size; i++)
        bytes[i] ^= fuzz_byte(data, size);
}

static inline struct mode *fuzz_mode(const char *text)
{
    struct mode *mode = mode_new();
    struct error err = {0};

    REQUIRE(mode_parse(mode, text, "fuzz", &err) && mode_resolve(mode, USES_ALL, &err));
    return mode;
}

/* A failure must say why. */
static inline void fuzz_check_error(bool ok, const struct error *err)
{
    REQUIRE(ok || (err->status != STATUS_OK && err->text[0]));
}

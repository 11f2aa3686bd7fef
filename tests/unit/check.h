/* The unit tests' harness. A program runs its cases with RUN() and prints TAP. */
#pragma once

#include <math.h>
#include <setjmp.h>
#include <stdio.h>
#include <stdlib.h>

#include "base/cpu.h"
#include "mode/mode.h"

static int check_cases, check_failures;
static bool check_case_failed;
static jmp_buf check_escape;

/* A failed check ends its case. What follows the condition is a printf format and its values. */
#define CHECK_THAT(condition, ...)                                                                 \
    do {                                                                                           \
        if (!(condition)) {                                                                        \
            printf("# %s:%d: ", __FILE__, __LINE__);                                               \
            printf(__VA_ARGS__);                                                                   \
            printf("\n");                                                                          \
            check_fail();                                                                          \
        }                                                                                          \
    } while (0)

#define CHECK(condition) CHECK_THAT(condition, "%s", #condition)

#define CHECK_EQUAL(got, wanted) CHECK_NEAR(got, wanted, 0)

#define CHECK_NEAR(got, wanted, tolerance)                                                         \
    do {                                                                                           \
        double got_ = (double)(got), wanted_ = (double)(wanted);                                   \
        CHECK_THAT(fabs(got_ - wanted_) <= (tolerance), "%s is %.10g, not %.10g", #got, got_,      \
                   wanted_);                                                                       \
    } while (0)

#define RUN(test) check_run(test, #test)

static inline _Noreturn void check_fail(void)
{
    check_case_failed = true;
    longjmp(check_escape, 1);
}

static inline void check_run(void (*test)(void), const char *name)
{
    check_case_failed = false;
    if (setjmp(check_escape) == 0)
        test();
    check_failures += check_case_failed;
    printf("%s %d %s\n", check_case_failed ? "not ok" : "ok", ++check_cases, name);
    fflush(stdout);
}

/* For a test of kernels, which then get each level above plain C in turn from cpu_level(). */
#define RUN_AT_EACH_LEVEL(test) check_run_at_each_level(test, #test)

static inline void check_run_at_each_level(void (*test)(void), const char *name)
{
    unsetenv("T2_CPU");
    enum cpu_level best = cpu_level();

    for (enum cpu_level level = MIN(best, CPU_SCALAR + 1); level <= best; level++) {
        char *title = text_printf("%s, %s", name, cpu_level_names[level]);

        setenv("T2_CPU", cpu_level_names[level], 1);
        check_run(test, title);
        free(title);
    }
}

/* The value for main() to return. */
static inline int check_done(void)
{
    printf("1..%d\n", check_cases);
    return check_failures != 0;
}

/* A resolved mode from the text of a mode file. */
static inline struct mode *check_mode(const char *text, unsigned uses)
{
    struct mode *mode = mode_new();
    struct error err = {0};

    CHECK_THAT(mode_parse(mode, text, "test", &err) && mode_resolve(mode, uses, &err), "%s",
               err.text);
    return mode;
}

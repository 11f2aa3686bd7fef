/*
 * Which vector kernels may run. A family of kernels is a struct of function pointers in
 * NAME_kernels.h, defined by plain C in NAME_kernels.c and again by NAME_avx2.c, which is built
 * on x86-64 only. NAME_kernels(level) returns the best one.
 */
#pragma once

#include "base/error.h"

enum cpu_level {
    CPU_SCALAR,
    CPU_AVX2, /* with FMA, F16C, BMI2 and PCLMUL */
};

extern const char *const cpu_level_names[];

/* The best level that this processor has, or a lower one that T2_CPU names. */
enum cpu_level cpu_level(void);

/* Refuses a T2_CPU that names no level. */
bool cpu_check_environment(struct error *err);

/* Processors that this process may run on. */
int cpu_count(void);

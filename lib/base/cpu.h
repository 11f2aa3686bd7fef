/*
 * Which vector kernels may run. A family of kernels is a struct of function pointers in
 * NAME_kernels.h, defined by plain C in NAME_kernels.c and again by NAME_vector.c, which is
 * built for each level (simd/vector.h), or by NAME_avx2.c. NAME_kernels(level) returns the best.
 */
#pragma once

#include "base/error.h"

enum cpu_level {
    CPU_SCALAR,
    CPU_NEON,   /* of aarch64 */
    CPU_AVX2,   /* with FMA, F16C, BMI2 and PCLMUL */
    CPU_AVX512, /* F, BW, DQ and VL */
};

/* For a family that has a NAME_vector.c. */
#if defined(__x86_64__)
#define BEST_KERNELS(family, level)                                                                \
    ((level) >= CPU_AVX512 ? &family##_avx512 : (level) >= CPU_AVX2 ? &family##_avx2 : &family##_c)
#elif defined(__aarch64__)
#define BEST_KERNELS(family, level) ((level) >= CPU_NEON ? &family##_neon : &family##_c)
#else
#define BEST_KERNELS(family, level) ((void)(level), &family##_c)
#endif

extern const char *const cpu_level_names[];

/* The best level that this processor has, or a lower one that T2_CPU names. */
enum cpu_level cpu_level(void);

/* Refuses a T2_CPU that names no level. */
bool cpu_check_environment(struct error *err);

/* Processors that this process may run on. */
int cpu_count(void);

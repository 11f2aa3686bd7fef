#include "base/cpu.h"

#include <sched.h>
#include <stdlib.h>
#include <strings.h>
#include <unistd.h>

const char *const cpu_level_names[] = {"scalar", "neon", "avx2", "avx512", NULL};

static enum cpu_level hardware_level(void)
{
#ifdef __x86_64__
    /* No processor has these without F16C, which not every compiler can ask about. */
    if (!__builtin_cpu_supports("avx2") || !__builtin_cpu_supports("fma") ||
        !__builtin_cpu_supports("bmi2") || !__builtin_cpu_supports("pclmul"))
        return CPU_SCALAR;
    if (!__builtin_cpu_supports("avx512bw") || !__builtin_cpu_supports("avx512dq") ||
        !__builtin_cpu_supports("avx512vl"))
        return CPU_AVX2;
    return CPU_AVX512;
#elif defined(__aarch64__)
    return CPU_NEON;
#else
    return CPU_SCALAR;
#endif
}

/* -1 for an unknown name. */
static int wanted_level(void)
{
    const char *name = getenv("T2_CPU");

    if (!name || !*name)
        return CPU_AVX512;
    for (int level = 0; cpu_level_names[level]; level++)
        if (strcasecmp(name, cpu_level_names[level]) == 0)
            return level;
    return -1;
}

enum cpu_level cpu_level(void)
{
    int wanted = wanted_level(), best = hardware_level();

    return CLAMP(wanted, CPU_SCALAR, best);
}

bool cpu_check_environment(struct error *err)
{
    return wanted_level() >= 0 ||
           refuse(err, "T2_CPU is '%s': it may be scalar, neon, avx2 or avx512", getenv("T2_CPU"));
}

int cpu_count(void)
{
#ifdef CPU_COUNT
    cpu_set_t set;
    if (sched_getaffinity(0, sizeof set, &set) == 0)
        return CPU_COUNT(&set);
#endif
    long online = sysconf(_SC_NPROCESSORS_ONLN);
    return (int)MAX(online, 1);
}

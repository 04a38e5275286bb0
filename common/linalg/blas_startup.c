/* Keeps OpenBLAS to the calling thread, and on good kernels, with nothing for users to set.
 *
 * As it is loaded, before main(), OpenBLAS starts a spinning thread for each core that the process
 * may use. No variable can be added in time: the C library has not yet taken over the
 * environment when a program's earliest code runs. So that code confines the process to one core,
 * and a constructor, which runs after those of all libraries, lets it out again.
 *
 * No code calls this file; the build names `BLAS_EARLY_HOOK` to have it linked. */
#include <cblas.h>
#include <sched.h>
#include <stdbool.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include "common/linalg/blas_buffers.h"
#include "common/util/error.h"

enum {
    MOST_CORES = 8192
};

/* NOLINTNEXTLINE(cppcoreguidelines-avoid-non-const-global-variables): only used before main() */
static cpu_set_t allowed_cores[MOST_CORES / CPU_SETSIZE];

/* The sanitizers are not ready this early. */
#define EARLY __attribute__((no_sanitize("address", "thread", "undefined")))

EARLY static bool starts_with(const char *text, const char *prefix)
{
    for (; *prefix != '\0' && *text == *prefix; prefix++) {
        text++;
    }
    return *prefix == '\0';
}

EARLY static void hide_other_cores(int argc, char **argv, char **environment)
{
    (void)argc, (void)argv;
    cpu_set_t current[MOST_CORES / CPU_SETSIZE] = {0};
    const int core = sched_getcpu();
    if (core >= 0 && sched_getaffinity(0, sizeof allowed_cores, allowed_cores) == 0) {
        CPU_SET_S((size_t)core, sizeof current, current);
        sched_setaffinity(0, sizeof current, current);
    }
    /* The OpenMP build obeys this variable whatever the cores. It can be replaced, if not added. */
    for (char **entry = environment; entry != NULL && *entry != NULL; entry++) {
        if (starts_with(*entry, "OMP_NUM_THREADS=")) {
            *entry = (char *)"OMP_NUM_THREADS=1";
        }
    }
}

#define RUN_FIRST __attribute__((section(".preinit_array"), used))

/* NOLINTNEXTLINE(cppcoreguidelines-avoid-non-const-global-variables): it points to code */
RUN_FIRST void (*const BLAS_EARLY_HOOK)(int, char **, char **) = hide_other_cores;

#ifdef __x86_64__
/* Only builds of OpenBLAS for several processors have these. */
void gotoblas_dynamic_quit(void) __attribute__((weak));
void gotoblas_dynamic_init(void) __attribute__((weak));

/* NULL for a processor with neither AVX-512 nor AVX2. */
static const char *best_kernels(void)
{
    __builtin_cpu_init();
    if (__builtin_cpu_supports("avx512vl") && __builtin_cpu_supports("avx512bw") &&
        __builtin_cpu_supports("avx512dq") && __builtin_cpu_supports("avx512cd")) {
        return "SkylakeX";
    }
    return __builtin_cpu_supports("avx2") && __builtin_cpu_supports("fma") ? "Haswell" : NULL;
}

/* OpenBLAS 0.3.21 takes an Intel model newer than itself for a Pentium 4. */
static void correct_kernel_choice(void)
{
    static const char VARIABLE[] = "OPENBLAS_CORETYPE";
    const char *kernels = best_kernels();
    if (getenv(VARIABLE) != NULL || strcmp(openblas_get_corename(), "Prescott") != 0 ||
        kernels == NULL || gotoblas_dynamic_quit == NULL || gotoblas_dynamic_init == NULL) {
        return;
    }
    setenv(VARIABLE, kernels, 1);
    gotoblas_dynamic_quit();
    gotoblas_dynamic_init();
    unsetenv(VARIABLE);
}
#endif

__attribute__((constructor)) static void finish_blas_startup(void)
{
    if (CPU_COUNT_S(sizeof allowed_cores, allowed_cores) > 0) {
        sched_setaffinity(0, sizeof allowed_cores, allowed_cores);
    }
    /* For a system that forbids the confinement. */
    if (openblas_get_num_threads() > 1) {
        openblas_set_num_threads(1);
    }
#ifdef __x86_64__
    correct_kernel_choice();
#endif
    if (!blas_is_thread_safe()) {
        fputs("n3pc: this serial build of OpenBLAS could give wrong results on threads; install "
              "its pthread or OpenMP build\n",
              stderr);
        _Exit(EXIT_OTHER);
    }
}

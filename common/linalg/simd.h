/* Vector code that is chosen when the program starts.
 *
 * A VECTORISED function is compiled once for each x86-64 vector width; other machines, ARM among
 * them, have one width and get one copy. No copy reorders or fuses arithmetic, so all give the
 * same bits. For clang, such a function must be static, with a name that no other file uses. */
#ifndef N3PC_COMMON_LINALG_SIMD_H
#define N3PC_COMMON_LINALG_SIMD_H

#include <limits.h> /* tells whether this is glibc, whose loader makes the choice */

/* ThreadSanitizer is not ready when the loader chooses. */
#if defined(__x86_64__) && defined(__GLIBC__) && !defined(__SANITIZE_THREAD__)
#define VECTORISED __attribute__((target_clones("avx512f", "avx2", "default")))
#else
#define VECTORISED
#endif

/* For what a VECTORISED function calls, so that each copy gets it in its own width. */
#define INLINED __attribute__((always_inline)) inline

#endif

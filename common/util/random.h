/* Seeded random numbers (SplitMix64), the same on every machine. Not for secrets. */
#ifndef N3PC_COMMON_UTIL_RANDOM_H
#define N3PC_COMMON_UTIL_RANDOM_H

#include <stdbool.h>
#include <stdint.h>

struct random {
    uint64_t state;
};

/* 64 uniform bits. Any state is a valid seed. */
static inline uint64_t random_next(struct random *random)
{
    uint64_t z = random->state += UINT64_C(0x9E3779B97F4A7C15);
    z = (z ^ (z >> 30)) * UINT64_C(0xBF58476D1CE4E5B9);
    z = (z ^ (z >> 27)) * UINT64_C(0x94D049BB133111EB);
    return z ^ (z >> 31);
}

/* In [0, 1). */
static inline double random_uniform(struct random *random)
{
    return (double)(random_next(random) >> 11) * 0x1p-53;
}

/* One of many independent streams from one seed. */
struct random random_stream(uint64_t seed, uint64_t stream);

/* In [0, bound); the bias is below 2^-32. */
uint32_t random_below(struct random *random, uint32_t bound);

/* True with that probability. */
bool random_coin(struct random *random, double probability);

/* With mean 0 and variance 1. */
double random_normal(struct random *random);

#endif

/* The entry point that each target defines, and the way in which it reports a fault. */
#ifndef N3PC_TESTS_FUZZ_FUZZ_H
#define N3PC_TESTS_FUZZ_FUZZ_H

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>
#include <stdlib.h>

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size);

static inline void require(bool holds)
{
    if (!holds) {
        abort();
    }
}

#endif

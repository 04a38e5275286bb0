/* The entry point that libFuzzer calls, and that each target defines. */
#ifndef N3PC_TESTS_FUZZ_FUZZ_H
#define N3PC_TESTS_FUZZ_FUZZ_H

#include <stddef.h>
#include <stdint.h>

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size);

#endif

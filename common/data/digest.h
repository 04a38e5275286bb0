/* A quick running digest that tells changed data from the same data. Not for secrets. */
#ifndef N3PC_COMMON_DATA_DIGEST_H
#define N3PC_COMMON_DATA_DIGEST_H

#include <stddef.h>
#include <stdint.h>
#include <string.h>

static inline uint64_t digest_word(uint64_t digest, uint64_t word)
{
    digest = (digest ^ word) * UINT64_C(0x9E3779B97F4A7C15);
    return (digest ^ (digest >> 29)) + 1;
}

static inline uint64_t digest_bytes(uint64_t digest, const void *data, size_t size)
{
    const unsigned char *at = data;
    uint64_t word = 0;
    for (; size >= sizeof word; size -= sizeof word, at += sizeof word) {
        memcpy(&word, at, sizeof word);
        digest = digest_word(digest, word);
    }
    for (word = size; size > 0; size--) {
        word = word << 8 | *at++;
    }
    return digest_word(digest, word);
}

#endif

#include "common/util/memory.h"

#include <malloc.h>
#include <stdint.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/mman.h>
#include <unistd.h>

#include "common/util/error.h"

enum {
    HUGE_PAGE = 2 << 20,
    LARGE_BLOCK = 1 << 20,
};

static _Noreturn void run_out(void)
{
    fputs("n3pc: out of memory\n", stderr);
    _Exit(EXIT_OTHER);
}

void *memory_require(void *block)
{
    if (block == NULL) {
        run_out();
    }
    return block;
}

/* Left alone, glibc raises this bound to the largest block that has been freed. The holes that such
 * blocks then leave in its heap add a fifth to a wide model's memory. */
void memory_return_large_blocks(void)
{
#ifdef M_MMAP_THRESHOLD
    mallopt(M_MMAP_THRESHOLD, LARGE_BLOCK);
    mallopt(M_TRIM_THRESHOLD, 2 * LARGE_BLOCK);
#endif
}

size_t memory_product(size_t count, size_t size)
{
    size_t product = 0;
    if (__builtin_mul_overflow(count, size, &product)) {
        run_out();
    }
    return product;
}

static size_t block_size(size_t count, size_t size)
{
    const size_t product = memory_product(count, size);
    return product > 0 ? product : 1;
}

void *memory_zeroed(size_t count, size_t size)
{
    return memory_require(calloc(1, block_size(count, size)));
}

/* Advises on the whole units of memory between two addresses. */
static void advise(char *from, const char *to, uintptr_t unit, int advice)
{
    const uintptr_t lead = (unit - (uintptr_t)from % unit) % unit;
    if ((uintptr_t)(to - from) >= lead + unit) {
        madvise(from + lead, ((size_t)(to - from) - lead) / unit * unit, advice);
    }
}

void *memory_zeroed_in_bulk(size_t count, size_t size)
{
    char *block = memory_zeroed(count, size);
    advise(block, block + count * size, HUGE_PAGE, MADV_HUGEPAGE);
    return block;
}

void memory_shed(void *array, size_t size, size_t first, size_t end)
{
    if (array != NULL) {
        /* From a page back, for the one in which the last call ended. */
        const size_t page = (size_t)sysconf(_SC_PAGESIZE);
        const size_t from = first * size > page ? first * size - page : 0;
        advise((char *)array + from, (char *)array + end * size, page, MADV_DONTNEED);
    }
}

void *memory_resize(void *block, size_t count, size_t size)
{
    return memory_require(realloc(block, block_size(count, size)));
}

void *memory_copy(const void *source, size_t count, size_t size)
{
    void *copy = memory_resize(NULL, count, size);
    if (count > 0) {
        memcpy(copy, source, count * size);
    }
    return copy;
}

char *memory_copy_text(const char *text)
{
    return memory_copy(text, strlen(text) + 1, 1);
}

void *memory_reserve(void *block, size_t *capacity, size_t needed, size_t size)
{
    if (block != NULL && needed <= *capacity) {
        return block;
    }
    const size_t grown = *capacity + *capacity / 2 + 8;
    *capacity = grown > needed ? grown : needed;
    return memory_resize(block, *capacity, size);
}

/* Each column has a line of bits, one for every column that it meets in some row. */
#include "common/loss/support.h"

#include "common/linalg/simd.h"
#include "common/linalg/space.h"

enum {
    WORD_BITS = 64
};

/* Sets bit j of line i for each pair i <= j of a row, a word of columns at a time. */
static INLINED void mark_row(const uint32_t *indices, size_t from, size_t end, size_t words,
                             uint64_t *lines)
{
    while (end > from) {
        const size_t word = indices[end - 1] / WORD_BITS;
        uint64_t later = 0;
        for (; end > from && indices[end - 1] / WORD_BITS == word; end--) {
            later |= UINT64_C(1) << indices[end - 1] % WORD_BITS;
            lines[indices[end - 1] * words + word] |= later;
        }
        for (size_t k = from; k < end; k++) {
            lines[indices[k] * words + word] |= later;
        }
    }
}

/* Returns the number of pairs. */
VECTORISED static size_t mark_shared_columns(const struct row_run *rows, size_t words,
                                             uint64_t *lines)
{
    const struct dataset *dataset = rows->dataset;
    for (size_t i = rows->first; i < rows->first + rows->count; i++) {
        const size_t row = rows->order[i];
        mark_row(dataset->indices, dataset->starts[row], dataset->starts[row + 1], words, lines);
    }
    size_t count = 0;
    for (size_t word = 0; word < dataset->columns * words; word++) {
        count += (size_t)__builtin_popcountll(lines[word]);
    }
    return count;
}

uint32_t *support_find(const struct row_run *rows, size_t *count, struct arena *scratch)
{
    const struct arena_mark mark = arena_mark(scratch);
    const uint32_t order = rows->dataset->columns;
    const size_t words = ((size_t)order + WORD_BITS - 1) / WORD_BITS;
    uint64_t *lines = arena_zeroed(scratch, order * words, sizeof *lines);
    *count = mark_shared_columns(rows, words, lines);

    uint32_t *positions = memory_resize(NULL, *count, sizeof *positions);
    uint32_t *next = positions;
    for (uint32_t row = 0; row < order; row++) {
        for (uint32_t word = row / WORD_BITS; word < words; word++) {
            const uint32_t base = (uint32_t)triangle_position(order, row, word * WORD_BITS);
            for (uint64_t bits = lines[row * words + word]; bits != 0; bits &= bits - 1) {
                *next++ = base + (uint32_t)__builtin_ctzll(bits);
            }
        }
    }
    arena_rewind(scratch, mark);
    return positions;
}

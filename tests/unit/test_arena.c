#include <stdalign.h>
#include <string.h>

#include "common/util/arena.h"
#include "common/util/random.h"
#include "tests/unit/runner.h"

enum {
    PIECES = 200
};

static void take_pieces(struct arena *arena, unsigned char **pieces, size_t *sizes)
{
    struct random random = {1};
    for (size_t i = 0; i < PIECES; i++) {
        sizes[i] = random_below(&random, i % 10 == 0 ? 100000 : 300);
        pieces[i] = memset(arena_take(arena, sizes[i], 1), (int)i, sizes[i]);
    }
}

START_TEST(pieces_are_aligned_and_do_not_overlap)
{
    struct arena arena = {0};
    unsigned char *pieces[PIECES];
    size_t sizes[PIECES];
    take_pieces(&arena, pieces, sizes);
    size_t wrong = 0;
    for (size_t i = 0; i < PIECES; i++) {
        wrong += (uintptr_t)pieces[i] % alignof(max_align_t) != 0;
        for (size_t k = 0; k < sizes[i]; k++) {
            wrong += pieces[i][k] != i;
        }
    }
    ck_assert_uint_eq(wrong, 0);
    arena_free(&arena);
}
END_TEST

START_TEST(a_second_round_reuses_the_memory_of_the_first)
{
    struct arena arena = {0};
    unsigned char *rounds[2][PIECES];
    size_t sizes[PIECES];
    const char *kept = arena_copy_text(&arena, "kept");
    const struct arena_mark mark = arena_mark(&arena);
    take_pieces(&arena, rounds[0], sizes);
    arena_rewind(&arena, mark);
    take_pieces(&arena, rounds[1], sizes);
    ck_assert_mem_eq(rounds[0], rounds[1], sizeof rounds[0]);
    ck_assert_str_eq(kept, "kept");
    arena_free(&arena);
}
END_TEST

START_TEST(large_pieces_find_their_blocks_whatever_comes_before)
{
    enum {
        SMALL = 10000,
        LARGE = 1 << 20,
        LARGER = 4 << 20
    };
    struct arena arena = {0};
    const void *large = NULL;
    const void *larger = NULL;
    for (size_t before = 8; before-- > 0; arena_reset(&arena)) {
        for (size_t i = 0; i < before; i++) {
            ck_assert_ptr_nonnull(arena_take(&arena, SMALL, 1));
        }
        const void *first = arena_take(&arena, LARGE, 1);
        const void *second = arena_take(&arena, LARGER, 1);
        ck_assert(large == NULL || (first == large && second == larger));
        large = first;
        larger = second;
    }
    arena_free(&arena);
}
END_TEST

void add_tests(TCase *tests)
{
    tcase_add_test(tests, pieces_are_aligned_and_do_not_overlap);
    tcase_add_test(tests, a_second_round_reuses_the_memory_of_the_first);
    tcase_add_test(tests, large_pieces_find_their_blocks_whatever_comes_before);
}

/* The check shares no method with the code: it asks of a flow network how many rows could move into
 * a cell while every released figure stays as it is. */
#include <float.h>
#include <math.h>

#include "client/site/withhold.h"
#include "common/schema/tabulation.h"
#include "common/util/random.h"
#include "tests/unit/runner.h"

enum {
    MOST = 6, /* lines, or groups with the rows that have none */
    /* A node for each line and each group, and one for each kind of total. */
    FIRST_GROUP = MOST,
    ALL_LINES = 2 * MOST,
    NODES = 2 * MOST + 2,
    PLENTY = 1000,
};

/* Finds a path with room, and moves one row along it. */
static bool push_row(int room[NODES][NODES], size_t from, size_t to)
{
    size_t came_from[NODES];
    bool seen[NODES] = {false};
    size_t queue[NODES] = {from};
    seen[from] = true;
    for (size_t head = 0, tail = 1; head < tail; head++) {
        for (size_t next = 0; next < NODES; next++) {
            if (!seen[next] && room[queue[head]][next] > 0) {
                seen[next] = true;
                came_from[next] = queue[head];
                queue[tail++] = next;
            }
        }
    }
    for (size_t at = to; seen[to] && at != from; at = came_from[at]) {
        room[came_from[at]][at]--;
        room[at][came_from[at]]++;
    }
    return seen[to];
}

static void open_edge(int room[NODES][NODES], size_t from, size_t to, uint64_t rows)
{
    room[from][to] = PLENTY;
    room[to][from] = (int)rows;
}

/* Whether the edge, which carries `rows`, could carry `least`. The observer knows the size of each
 * group that has any released cell. */
static bool could_be_large(const struct counts *counts, const bool *hidden, size_t from, size_t to,
                           uint64_t rows, uint64_t least)
{
    const size_t width = counts->groups + 1;
    int room[NODES][NODES] = {{0}};
    uint64_t sizes[2 * MOST] = {0};
    bool is_known[MOST] = {false};
    for (size_t i = 0; i < (counts->levels + 1) * width; i++) {
        sizes[i / width] += counts->cells[i];
        sizes[FIRST_GROUP + i % width] += counts->cells[i];
        if (hidden[i] || i % width == counts->groups) {
            open_edge(room, i / width, FIRST_GROUP + i % width, counts->cells[i]);
        } else {
            is_known[i % width] = true;
        }
    }
    for (size_t i = 0; i <= counts->levels; i++) {
        if (hidden[i * width + counts->groups]) {
            open_edge(room, ALL_LINES, i, sizes[i]);
        }
    }
    for (size_t i = 0; i < width; i++) {
        if (!is_known[i] && (i < counts->groups || sizes[FIRST_GROUP + i] > 0)) {
            open_edge(room, FIRST_GROUP + i, ALL_LINES + 1, sizes[FIRST_GROUP + i]);
        }
    }
    if (room[from][to] == 0) {
        return false;
    }
    room[from][to] = room[to][from] = 0;
    while (rows < least && push_row(room, to, from)) {
        rows++;
    }
    return rows == least;
}

static struct counts draw_counts(struct random *random, uint64_t *cells)
{
    static const uint64_t SIZES[] = {0, 0, 1, 1, 2, 3, 4, 5, 9, 30, 30, 30, 30, 30, 30, 30};
    const struct counts counts = {1 + random_next(random) % (MOST - 1), random_next(random) % MOST,
                                  cells};
    const size_t width = counts.groups + 1;
    const size_t choices = 4 + random_next(random) % (COUNT_OF(SIZES) - 3);
    const bool all_grouped = counts.groups > 0 && random_next(random) % 2 == 0;
    for (size_t i = 0; i < (counts.levels + 1) * width; i++) {
        cells[i] =
            all_grouped && i % width == counts.groups ? 0 : SIZES[random_next(random) % choices];
    }
    cells[0] += 10; /* as --min-rows sees to */
    return counts;
}

START_TEST(no_small_cell_or_total_can_be_told_from_a_large_one)
{
    struct random random = random_stream(1, 0);
    struct arena arena = {0};
    size_t unprotected = 0;
    for (int trial = 0; trial < 20000; trial++) {
        uint64_t cells[MOST * MOST] = {0};
        const struct counts counts = draw_counts(&random, cells);
        const uint64_t least = 2 + random_next(&random) % 5;
        const bool *hidden = withhold(&counts, least, &arena);
        const size_t width = counts.groups + 1;
        for (size_t line = 0; line < counts.levels; line++) {
            uint64_t total = 0;
            for (size_t group = 0; group < width; group++) {
                const uint64_t rows = cells[line * width + group];
                total += rows;
                unprotected +=
                    rows > 0 && rows < least &&
                    !could_be_large(&counts, hidden, line, FIRST_GROUP + group, rows, least);
            }
            unprotected += total > 0 && total < least &&
                           !could_be_large(&counts, hidden, ALL_LINES, line, total, least);
        }
        if (unprotected > 0) {
            ck_abort_msg("trial %d", trial);
        }
        arena_reset(&arena);
    }
    arena_free(&arena);
}
END_TEST

/* Three levels and the missing values, by three groups and none; x is withheld. */
static const struct {
    uint64_t cells[16];
    const char *expected;
} EXAMPLES[] = {
    {{9, 8, 7, 0, 3, 0, 5, 0, 6, 6, 6, 0, 1, 0, 2, 0}, ".... .... .... ...."},
    {{1, 8, 20, 0, 9, 7, 20, 0, 20, 20, 20, 0, 0, 0, 0, 0}, "xx.. xx.. .... ...."},
    {{1, 1, 0, 0, 9, 7, 20, 0, 20, 20, 20, 0, 0, 0, 0, 0}, "xxxx xxxx .... ...."},
    {{1, 8, 20, 0, 0, 7, 20, 0, 1, 9, 20, 0, 0, 0, 0, 0}, "xx.. xx.. xx.. xx.."},
};

START_TEST(little_more_is_withheld_than_the_small_cells)
{
    struct arena arena = {0};
    const bool *hidden =
        withhold(&(struct counts){3, 3, (uint64_t *)EXAMPLES[_i].cells}, 3, &arena);
    char drawn[] = ".... .... .... ....";
    for (size_t i = 0; i < 16; i++) {
        drawn[i + i / 4] = hidden[i] ? 'x' : '.';
    }
    ck_assert_str_eq(drawn, EXAMPLES[_i].expected);
    arena_free(&arena);
}
END_TEST

START_TEST(a_centre_whose_squares_would_count_the_rows_is_refused)
{
    N3pc__ColumnProfile age = N3PC__COLUMN_PROFILE__INIT;
    age.name = (char *)"age";
    age.type = N3PC__COLUMN_PROFILE__TYPE__NUMBERS;
    double centre = -1e139;
    const N3pc__Tally tally = {.n_variables = 1,
                               .variables = &(N3pc__ColumnProfile *){&age},
                               .n_centres = 1,
                               .centres = &centre};
    struct error error;
    ck_assert(tally_check(&tally, 1, &error));
    centre = -sqrt(DBL_MAX / 100);
    ck_assert(!tally_check(&tally, 1, &error));
}
END_TEST

void add_tests(TCase *tests)
{
    tcase_add_test(tests, a_centre_whose_squares_would_count_the_rows_is_refused);
    tcase_add_test(tests, no_small_cell_or_total_can_be_told_from_a_large_one);
    tcase_add_loop_test(tests, little_more_is_withheld_than_the_small_cells, 0, COUNT_OF(EXAMPLES));
}

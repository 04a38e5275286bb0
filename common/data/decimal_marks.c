#include "common/data/decimal_marks.h"

#include <stdlib.h>

#include "common/data/decimal.h"

enum {
    CELLS_JUDGED = 100000,
    ITEMS = 100,   /* a choice's number is under this */
    FEW_LISTS = 3, /* fewer may be slips of the hand */
};

struct votes {
    size_t points;
    size_t commas;

    /* Cells of distinct small numbers with commas between them. */
    size_t pairs; /* which are among `commas` too */
    size_t longer;
    bool has_zero;
    bool has_disorder;
    int last_item;    /* of the first list */
    bool ends_differ; /* unlike those of 1,5 and 2,5 */
};

static void count_list(struct cell cell, struct votes *votes)
{
    const char *end = cell.start + cell.size;
    size_t items = 0;
    int previous = -1;
    bool has_zero = false;
    bool has_disorder = false;
    for (const char *at = cell.start; at < end; at++, items++) {
        const char *start = at;
        int item = 0;
        for (; at < end && is_digit(*at) && item < ITEMS; at++) {
            item = item * 10 + (*at - '0');
        }
        const bool is_padded = *start == '0' && (items > 0 || at - start > 1);
        if (at == start || (at < end && *at != ',') || item >= ITEMS || item == previous ||
            is_padded) {
            return;
        }
        has_zero |= item == 0;
        has_disorder |= item < previous;
        previous = item;
    }
    if (items > 1) {
        votes->last_item = votes->pairs + votes->longer == 0 ? previous : votes->last_item;
        votes->ends_differ |= previous != votes->last_item;
        votes->pairs += items == 2;
        votes->longer += items > 2;
        votes->has_zero |= has_zero;
        votes->has_disorder |= has_disorder;
    }
}

static struct votes *count_votes(const struct table *table)
{
    const size_t width = table->columns.count;
    struct votes *votes = memory_zeroed(width, sizeof *votes);
    struct table_walk walk = table_walk_start(table);
    for (size_t seen = 0; seen < CELLS_JUDGED && table_walk_next(&walk); seen += width) {
        for (size_t i = 0; i < width && i < walk.row.count; i++) {
            const char mark = cell_decimal_mark(walk.row.cells[i]);
            votes[i].points += mark == '.';
            votes[i].commas += mark == ',';
            if (mark != '.') {
                count_list(walk.row.cells[i], &votes[i]);
            }
        }
    }
    table_walk_end(&walk);
    return votes;
}

static char winner(const struct votes *votes, char otherwise)
{
    if (votes->points == votes->commas) {
        return otherwise;
    }
    return votes->points > votes->commas ? '.' : ',';
}

/* Among many measurements some are like 7,0 or 3,3 or 5,05, which no list is. */
static bool could_be_lists(const struct votes *votes)
{
    return votes->points == 0 && votes->commas == votes->pairs && votes->pairs + votes->longer > 0;
}

struct decimal_mark *decimal_marks_find(const struct table *table)
{
    const size_t width = table->columns.count;
    struct votes *votes = count_votes(table);
    struct votes all = {0};
    struct votes others = {0}; /* of the columns that are no lists */
    for (size_t i = 0; i < width; i++) {
        all.points += votes[i].points;
        all.commas += votes[i].commas;
        others.commas += could_be_lists(&votes[i]) ? 0 : votes[i].commas;
    }
    others.points = all.points;
    const bool among_points = others.points > others.commas;
    const char usual = winner(among_points ? &others : &all, table->separator == ';' ? ',' : '.');
    struct decimal_mark *marks = memory_zeroed(width, sizeof *marks);
    for (size_t i = 0; i < width; i++) {
        const struct votes *own = &votes[i];
        const bool in_doubt =
            could_be_lists(own) &&
            (among_points || (table->separator == ',' && others.commas == 0 && !own->has_zero));
        marks[i].mark = (char)(in_doubt ? '.' : winner(own, usual));
        marks[i].holds_lists = could_be_lists(own) && own->pairs + own->longer >= FEW_LISTS &&
                               (own->longer > 0 || (among_points && own->ends_differ &&
                                                    !own->has_zero && !own->has_disorder));
    }
    free(votes);
    return marks;
}

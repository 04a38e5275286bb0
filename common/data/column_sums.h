/* What a column has held so far, and whether a number sums it up or only happens to. */
#ifndef N3PC_COMMON_DATA_COLUMN_SUMS_H
#define N3PC_COMMON_DATA_COLUMN_SUMS_H

#include <stdbool.h>
#include <stddef.h>

#include "common/data/cell.h"

enum entry_kind {
    ENTRY_MISSING,
    ENTRY_WORD,
    ENTRY_NUMBER,
};

struct entry {
    enum entry_kind kind;
    double value;
    int decimals; /* as it is written */
};

struct entry entry_of(struct cell cell, char mark);

/* Starts as zeros. */
struct column_sums {
    size_t counts[ENTRY_NUMBER + 1]; /* of each kind of entry */
    double sum;
    double squares; /* about the mean */
    double least;
    double most;
    double last;
    double step;  /* the least difference between neighbours that differ, or 0 */
    int decimals; /* the most */
    bool falls;   /* somewhere */
    bool repeats;
};

void column_sums_add(struct column_sums *sums, struct entry entry);

/* Whether the column has had only entries of other kinds, as where a label stands among numbers. */
bool column_sums_lack(const struct column_sums *sums, enum entry_kind kind);

/* Whether the number is far beyond all so far. */
bool column_sums_dwarfed(const struct column_sums *sums, double value);

/* If the entry is `expected` as far as the rounding of the cells allows, a rough probability that
 * a row of data would come so close; otherwise NaN. */
double column_sums_match(const struct column_sums *sums, struct entry entry, double expected);

/* Whether the number says nothing either way: a zero, a constant, a count, or the next in turn. */
bool column_sums_indifferent(const struct column_sums *sums, double value);

/* For sums of only the first of `rows` rows: whether the entry could sum up all of them. */
bool column_sums_suspect(const struct column_sums *sums, struct entry entry, size_t rows);

#endif

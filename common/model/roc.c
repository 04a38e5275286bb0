#include "common/model/roc.h"

#include <math.h>
#include <stdlib.h>

static int by_score(const void *first, const void *second)
{
    const double a = ((const struct scored_row *)first)->score;
    const double b = ((const struct scored_row *)second)->score;
    return (a > b) - (a < b);
}

double roc_area(struct scored_row *rows, size_t count)
{
    qsort(rows, count, sizeof *rows, by_score);
    double positives = 0;
    double negatives = 0;
    double wins = 0;
    for (size_t start = 0, end = 0; start < count; start = end) {
        double tied_positives = 0;
        double tied_negatives = 0;
        for (; end < count && rows[end].score == rows[start].score; end++) {
            tied_positives += rows[end].positive ? rows[end].weight : 0;
            tied_negatives += rows[end].positive ? 0 : rows[end].weight;
        }
        wins += tied_positives * (negatives + tied_negatives / 2);
        positives += tied_positives;
        negatives += tied_negatives;
    }
    const double pairs = positives * negatives;
    return pairs > 0 ? wins / pairs : (double)NAN;
}

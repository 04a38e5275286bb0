/* A site's rows as numbers, in the coordinates that the federation agreed on. */
#ifndef N3PC_COMMON_DATA_DATASET_H
#define N3PC_COMMON_DATA_DATASET_H

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

enum {
    PALETTE_SIZE = 256
};

enum dataset_layout {
    DATASET_SPARSE,
    DATASET_DENSE
};

/* An intercept is an ordinary column of ones. */
struct dataset {
    enum dataset_layout layout;
    size_t rows;
    uint32_t columns;

    /* Dense: rows * columns values, a row at a time. Sparse: row r is the entries from
     * starts[r] to starts[r + 1], by rising index; `values` is NULL when all of them are 1. */
    double *values;
    size_t *starts;
    uint32_t *indices;

    /* Dense rows with few distinct values, such as pixels or scores, may have a byte for each in
     * place of `values`: its position in the palette. */
    uint8_t *codes;
    double *palette;

    /* A class counted from 0, a number, the proportion of successes among `trials`, or the time
     * of an event or of censoring. */
    double *responses;

    /* Each of the rest has an entry a row, or is NULL where the job has no such thing. */
    double *offsets;     /* added to the row's linear predictor */
    double *weights;     /* above 0: a row of weight 0 is left out */
    double *trials;      /* successes plus failures; above 0, likewise */
    bool *events;        /* with every time: whether it is of an event, and not of censoring */
    double *entry_times; /* the row is at risk after this, which is below its response */
    uint32_t *strata;    /* rows with the same number share a baseline; any numbers will do */
    uint32_t *clusters;  /* rows with the same number are not independent; likewise */
};

/* What rows with times add up to, whatever the model. Each counts once, whatever its weight. */
struct follow_up {
    double events;
    double person_time;        /* at risk, from entry */
    double fractional_weights; /* above 0 if some weight is not a whole number */
};

struct follow_up dataset_follow_up(const struct dataset *dataset);

/* The layout that is faster for `rows` rows with `entries` entries in all. */
enum dataset_layout dataset_best_layout(size_t rows, uint32_t columns, size_t entries,
                                        bool all_ones);

void dataset_free(struct dataset *dataset);

#endif

/* The area under the ROC curve. */
#ifndef N3PC_COMMON_MODEL_ROC_H
#define N3PC_COMMON_MODEL_ROC_H

#include <stdbool.h>
#include <stddef.h>

struct scored_row {
    double score;
    bool positive;
    double weight;
};

/* The chance that a positive row outscores a negative one, with a tie counting half; NAN unless
 * there are both. It sorts the rows, whose scores must not be NAN. */
double roc_area(struct scored_row *rows, size_t count);

#endif

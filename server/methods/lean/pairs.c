#include "server/methods/lean/pairs.h"

#include <stdlib.h>
#include <string.h>

#include "common/linalg/lanes.h"
#include "common/linalg/vector.h"
#include "common/util/memory.h"

void pairs_free(struct pairs *pairs)
{
    for (size_t i = 0; i < MOST_PAIRS; i++) {
        free(pairs->all[i].step);
        free(pairs->all[i].change);
    }
}

VECTORISED static void store_as_floats(size_t length, double factor, const double *restrict values,
                                       float *restrict floats)
{
    for (size_t i = 0; i < length; i++) {
        floats[i] = (float)(factor * values[i]);
    }
}

void pairs_add(struct pairs *pairs, const double *step, const double *change)
{
    const size_t dimension = pairs->dimension;
    struct pair pair = pairs->all[pairs->capacity - 1];
    if (pair.step == NULL) {
        pair.step = memory_resize(NULL, dimension, sizeof *pair.step);
        pair.change = memory_resize(NULL, dimension, sizeof *pair.change);
    }
    const double step_norm = vector_norm(dimension, step);
    const double change_norm = vector_norm(dimension, change);
    store_as_floats(dimension, 1 / step_norm, step, pair.step);
    store_as_floats(dimension, 1 / change_norm, change, pair.change);
    pair.ratio = step_norm / change_norm;
    pair.cosine = vector_dot(dimension, step, change) / step_norm / change_norm;
    memmove(pairs->all + 1, pairs->all, (pairs->capacity - 1) * sizeof pair);
    pairs->all[0] = pair;
    pairs->count += pairs->count < pairs->capacity;
}

/* vector += factor * addend, and then its product with `other`, in one pass through memory. */
VECTORISED static double add_then_dot(size_t length, double factor, const float *addend,
                                      const float *other, double *restrict vector)
{
    double lanes[LANES] = {0};
    const size_t whole = length - length % LANES;
    for (size_t i = 0; i < whole; i += LANES) {
#pragma omp simd
        for (size_t lane = 0; lane < LANES; lane++) {
            vector[i + lane] += factor * addend[i + lane];
            lanes[lane] += vector[i + lane] * other[i + lane];
        }
    }
    double rest = 0;
    for (size_t i = whole; i < length; i++) {
        vector[i] += factor * addend[i];
        rest += vector[i] * other[i];
    }
    return lanes_total(lanes) + rest;
}

void pairs_descend(struct pairs *pairs, double *vector)
{
    const float *addend = pairs->all[0].step;
    double factor = 0;
    for (struct pair *pair = pairs->all; pair < pairs->all + pairs->count; pair++) {
        pair->weight =
            add_then_dot(pairs->dimension, factor, addend, pair->step, vector) / pair->cosine;
        addend = pair->change;
        factor = -pair->weight;
    }
    if (pairs->count > 0) {
        add_then_dot(pairs->dimension, factor, addend, addend, vector);
    }
}

void pairs_ascend(const struct pairs *pairs, double *vector)
{
    const float *addend = pairs->all[0].change;
    double factor = 0;
    for (size_t i = pairs->count; i-- > 0;) {
        const struct pair *pair = &pairs->all[i];
        const double excess =
            add_then_dot(pairs->dimension, factor, addend, pair->change, vector) / pair->cosine;
        addend = pair->step;
        factor = pair->weight * pair->ratio - excess;
    }
    if (pairs->count > 0) {
        add_then_dot(pairs->dimension, factor, addend, addend, vector);
    }
}

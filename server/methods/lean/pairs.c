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

static INLINED uint16_t narrow(float value)
{
    uint32_t bits = 0;
    memcpy(&bits, &value, sizeof bits);
    return (uint16_t)((bits + 0x8000U) >> 16U);
}

static INLINED double widen(uint16_t half)
{
    const uint32_t bits = (uint32_t)half << 16U;
    float value = 0;
    memcpy(&value, &bits, sizeof value);
    return value;
}

VECTORISED static void store_as_halves(size_t length, double factor, const double *restrict values,
                                       uint16_t *restrict halves)
{
    for (size_t i = 0; i < length; i++) {
        halves[i] = narrow((float)(factor * values[i]));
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
    store_as_halves(dimension, 1 / step_norm, step, pair.step);
    store_as_halves(dimension, 1 / change_norm, change, pair.change);
    pair.ratio = step_norm / change_norm;
    pair.cosine = vector_dot(dimension, step, change) / step_norm / change_norm;
    memmove(pairs->all + 1, pairs->all, (pairs->capacity - 1) * sizeof pair);
    pairs->all[0] = pair;
    pairs->count += pairs->count < pairs->capacity;
}

/* vector += factor * addend, and then its product with `other`, in one pass through memory. */
VECTORISED static double add_then_dot(size_t length, double factor, const uint16_t *addend,
                                      const uint16_t *other, double *restrict vector)
{
    double lanes[LANES] = {0};
    const size_t whole = length - length % LANES;
    for (size_t i = 0; i < whole; i += LANES) {
#pragma omp simd
        for (size_t lane = 0; lane < LANES; lane++) {
            vector[i + lane] += factor * widen(addend[i + lane]);
            lanes[lane] += vector[i + lane] * widen(other[i + lane]);
        }
    }
    double rest = 0;
    for (size_t i = whole; i < length; i++) {
        vector[i] += factor * widen(addend[i]);
        rest += vector[i] * widen(other[i]);
    }
    return lanes_total(lanes) + rest;
}

void pairs_descend(struct pairs *pairs, double *vector)
{
    const uint16_t *addend = pairs->all[0].step;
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
    const uint16_t *addend = pairs->all[0].change;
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

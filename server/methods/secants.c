#include "server/methods/secants.h"

#include <math.h>
#include <stdlib.h>
#include <string.h>

#include "common/linalg/vector.h"
#include "common/util/memory.h"

struct secants secants_create(uint32_t dimension, size_t capacity)
{
    struct secant *pairs = memory_zeroed(capacity, sizeof *pairs);
    for (size_t i = 0; i < capacity; i++) {
        pairs[i].step = memory_zeroed(dimension, sizeof(double));
        pairs[i].change = memory_zeroed(dimension, sizeof(double));
    }
    return (struct secants){.dimension = dimension, .capacity = capacity, .pairs = pairs};
}

void secants_free(struct secants *secants)
{
    for (size_t i = 0; i < secants->capacity; i++) {
        free(secants->pairs[i].step);
        free(secants->pairs[i].change);
    }
    free(secants->pairs);
}

void secants_add(struct secants *secants, const double *step, const double *change)
{
    const double curvature = vector_dot(secants->dimension, step, change);
    if (!isnormal(curvature) || curvature < 0) {
        return;
    }
    struct secant pair = secants->pairs[secants->capacity - 1];
    vector_copy(secants->dimension, step, pair.step);
    vector_copy(secants->dimension, change, pair.change);
    pair.curvature = curvature;
    memmove(secants->pairs + 1, secants->pairs, (secants->capacity - 1) * sizeof pair);
    secants->pairs[0] = pair;
    secants->count += secants->count < secants->capacity;
}

void secants_descend(struct secants *secants, double *vector)
{
    for (size_t i = 0; i < secants->count; i++) {
        struct secant *pair = &secants->pairs[i];
        pair->weight = vector_dot(secants->dimension, pair->step, vector) / pair->curvature;
        vector_add_scaled(secants->dimension, -pair->weight, pair->change, vector);
    }
}

void secants_ascend(const struct secants *secants, double *vector)
{
    for (size_t i = secants->count; i-- > 0;) {
        const struct secant *pair = &secants->pairs[i];
        const double excess =
            vector_dot(secants->dimension, pair->change, vector) / pair->curvature;
        vector_add_scaled(secants->dimension, pair->weight - excess, pair->step, vector);
    }
}

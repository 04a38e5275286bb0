#include "common/schema/holding.h"

#include <stdlib.h>

#include "common/linalg/vector.h"
#include "common/schema/layout.h"
#include "common/util/limits.h"

bool schema_lists_features(const struct schema *schema)
{
    return schema->features.count > 0;
}

bool schema_is_wide(const struct schema *schema)
{
    return schema_lists_features(schema) && schema_dimension(schema) > MAX_DIMENSION;
}

struct features profile_features(const N3pc__Profile *profile, struct arena *arena)
{
    if (profile->n_feature_gaps > 0) {
        return features_of_gaps(profile->feature_gaps, profile->n_feature_gaps, arena);
    }
    const struct features all = features_up_to(profile->highest_index, profile->index_zero != 0);
    uint32_t *indices = arena_copy(arena, all.indices, all.count, sizeof *indices);
    free(all.indices);
    return (struct features){indices, all.count};
}

N3pc__Schema *schema_encode_for_site(const struct schema *schema, struct arena *arena)
{
    if (!schema_is_wide(schema)) {
        return schema_encode(schema, arena);
    }
    const struct schema bare = {.question = schema->question, .classes = schema->classes};
    N3pc__Schema *message = schema_encode(&bare, arena);
    message->own_features = true;
    return message;
}

N3pc__Schema schema_message_for_site(const N3pc__Schema *message, const N3pc__Profile *profile)
{
    N3pc__Schema own = *message;
    if (message->own_features) {
        own.highest_index = profile->highest_index;
        own.index_zero = profile->index_zero;
        own.feature_gaps = profile->feature_gaps;
        own.n_feature_gaps = profile->n_feature_gaps;
    }
    return own;
}

/* No column of a wide model is ever set aside, so its places are its columns. */
struct holding holding_make(const struct schema *schema, const N3pc__Profile *profile,
                            struct arena *arena)
{
    if (!schema_is_wide(schema)) {
        return (struct holding){schema->columns, schema_dimension(schema), NULL};
    }
    struct arena temporary = {0};
    const struct features own = profile_features(profile, &temporary);
    const uint32_t blocks = schema_blocks(schema);
    const uint32_t extras = schema_dimension(schema) - blocks * schema->columns;
    struct holding holding = {.columns = (uint32_t)own.count + schema->intercept};
    holding.dimension = blocks * holding.columns + extras;
    uint32_t *next = holding.coordinates = arena_take(arena, holding.dimension, sizeof *next);
    if (schema->intercept) {
        *next++ = 0;
    }
    for (size_t i = 0, position = 0; i < own.count; i++, position++) {
        position = features_seek(schema->features, position, own.indices[i]);
        *next++ = (uint32_t)position + schema->intercept;
    }
    for (uint32_t i = holding.columns; i < blocks * holding.columns; i++) {
        *next++ = holding.coordinates[i - holding.columns] + schema->columns;
    }
    for (uint32_t extra = 0; extra < extras; extra++) {
        *next++ = blocks * schema->columns + extra;
    }
    arena_free(&temporary);
    return holding;
}

bool holding_find_column(const struct holding *holding, uint32_t column, uint32_t *own)
{
    *own = column;
    if (holding->coordinates == NULL) {
        return true;
    }
    *own = (uint32_t)features_seek((struct features){holding->coordinates, holding->columns}, 0,
                                   column);
    return *own < holding->columns && holding->coordinates[*own] == column;
}

double *holding_gather(const struct holding *holding, double *whole, struct arena *arena)
{
    if (holding->coordinates == NULL || whole == NULL) {
        return whole;
    }
    double *own = arena_take(arena, holding->dimension, sizeof *own);
    for (uint32_t i = 0; i < holding->dimension; i++) {
        own[i] = whole[holding->coordinates[i]];
    }
    return own;
}

void holding_add(const struct holding *holding, double factor, const double *own, double *whole)
{
    if (holding->coordinates == NULL) {
        vector_add_scaled(holding->dimension, factor, own, whole);
        return;
    }
    for (uint32_t i = 0; i < holding->dimension; i++) {
        whole[holding->coordinates[i]] += factor * own[i];
    }
}

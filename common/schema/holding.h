/* Which of a model's coordinates a site holds.
 *
 * Past MAX_DIMENSION coefficients, a LIBSVM schema *lists* the features that some site has. If that
 * still leaves more, the model is *wide*: no matrix is made of it, and each site works in a model
 * of its own features alone, with the same blocks, intercept and extra parameters. */
#ifndef N3PC_COMMON_SCHEMA_HOLDING_H
#define N3PC_COMMON_SCHEMA_HOLDING_H

#include <stdbool.h>
#include <stdint.h>

#include "common/data/features.h"
#include "common/schema/schema.h"

bool schema_lists_features(const struct schema *schema);
bool schema_is_wide(const struct schema *schema);

/* The features of a checked profile, made in `arena`. */
struct features profile_features(const N3pc__Profile *profile, struct arena *arena);

/* schema_encode() for a Job, which for a wide model names no features. */
N3pc__Schema *schema_encode_for_site(const struct schema *schema, struct arena *arena);

/* Turns a Job's schema with `own_features` into one that borrows them from the site's profile. */
N3pc__Schema schema_message_for_site(const N3pc__Schema *message, const N3pc__Profile *profile);

struct holding {
    uint32_t columns; /* of the site's own model */
    uint32_t dimension;
    uint32_t *coordinates; /* of each of those in the whole model; NULL if the two are the same */
};

/* The schema must admit the profile. It is made in `arena`. */
struct holding holding_make(const struct schema *schema, const N3pc__Profile *profile,
                            struct arena *arena);

static inline uint32_t holding_coordinate(const struct holding *holding, uint32_t own)
{
    return holding->coordinates != NULL ? holding->coordinates[own] : own;
}

/* Whether the site holds a column of the whole model, and if so as which of its own. */
bool holding_find_column(const struct holding *holding, uint32_t column, uint32_t *own);

/* The site's entries of a vector: the vector itself, or a copy in `arena`. */
double *holding_gather(const struct holding *holding, double *whole, struct arena *arena);

/* whole += factor * the site's entries */
void holding_add(const struct holding *holding, double factor, const double *own, double *whole);

#endif

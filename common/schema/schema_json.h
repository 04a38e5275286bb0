/* A schema as the "schema" member of model.json, whose "format" is its version too. */
#ifndef N3PC_COMMON_SCHEMA_SCHEMA_JSON_H
#define N3PC_COMMON_SCHEMA_SCHEMA_JSON_H

#include <stdbool.h>

#include <jansson.h>

#include "common/schema/schema.h"

/* A new reference to an object. The loss is left out, since the model states it. */
json_t *schema_to_json(const struct schema *schema);

/* Trusts nothing in `json`, which may be NULL. */
bool schema_from_json(const json_t *json, const struct loss_spec *loss, struct schema **schema,
                      struct error *error);

#endif

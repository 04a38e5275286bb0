/* Puts LIBSVM rows into a schema's coordinates. */
#ifndef N3PC_COMMON_SCHEMA_BIND_SAMPLES_H
#define N3PC_COMMON_SCHEMA_BIND_SAMPLES_H

#include <stdbool.h>

#include "common/data/dataset.h"
#include "common/data/samples.h"
#include "common/data/site_error.h"
#include "common/schema/schema.h"

/* Features that the schema lacks are ignored, and a row without a label gets the response NaN.
 * The dataset borrows from the samples what it can; `path` names them in errors. */
bool samples_bind(const struct samples *samples, const char *path, const struct schema *schema,
                  struct dataset *dataset, struct site_error *error);

/* Frees what the dataset did not borrow. */
void samples_unbind(const struct samples *samples, struct dataset *dataset);

/* Frees the samples, and leaves the dataset with what it borrowed as its own. */
void samples_bequeath(struct samples *samples, const struct dataset *dataset);

/* Checks that each label is an outcome that the loss can take. */
bool samples_check_outcomes(const struct samples *samples, const char *path,
                            const struct family *family, struct site_error *error);

#endif

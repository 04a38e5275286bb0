/* A question's formula, and what the question's family makes of it. */
#ifndef N3PC_COMMON_SCHEMA_QUESTION_FORMULA_H
#define N3PC_COMMON_SCHEMA_QUESTION_FORMULA_H

#include <stdbool.h>

#include <n3pc.pb-c.h>

#include "common/formula/formula.h"
#include "common/loss/family.h"

/* formula_parse() for a question with that family, which refuses what the family cannot take. */
bool question_parse(const N3pc__Question *question, const struct family *family,
                    struct names dot_columns, struct arena *arena, struct formula *formula,
                    struct error *error);

/* Whether a binary outcome may be proportions, and not two classes. */
bool question_takes_proportions(const N3pc__Question *question, const struct family *family,
                                const struct formula *formula);

/* Whether a profile or a schema may list classes, or none. `formula` is NULL for LIBSVM data. */
bool question_allows_classes(const N3pc__Question *question, const struct family *family,
                             const struct formula *formula, bool has_classes);

#endif

/* What the sites agree on before they train: the meaning and the order of the coefficients,
 * and the classes. */
#ifndef N3PC_COMMON_SCHEMA_SCHEMA_H
#define N3PC_COMMON_SCHEMA_SCHEMA_H

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

#include <n3pc.pb-c.h>

#include "common/loss/loss.h"
#include "common/util/arena.h"
#include "common/util/buffer.h"
#include "common/util/error.h"

struct schema;

struct site_profile {
    const char *name;
    const N3pc__Profile *profile;
};

/* Checks the job's side alone, such as the formula's syntax, before any site is asked.
 * An error that starts with "--" names its option, and any other is the formula's. */
bool question_check(const N3pc__Question *question, struct error *error);

static inline bool question_has_formula(const N3pc__Question *question)
{
    return question->formula[0] != '\0';
}

/* The question's loss, with sigma 0. It has no family if question_check() refuses the loss. */
struct loss_spec question_loss(const N3pc__Question *question);
void question_set_loss(N3pc__Question *question, const struct loss_spec *loss, struct arena *arena);

/* The least Hello.level at which a client reads a checked question rightly. */
uint32_t question_level(const N3pc__Question *question);

static inline bool question_has_classes(const N3pc__Question *question)
{
    const struct family *family = question_loss(question).family;
    return family != NULL && family_has_classes(family);
}

/* A message that leaves its question out means the one whose fields are all zero. */
const N3pc__Question *question_or_default(const N3pc__Question *question);

/* The name of the first option, such as "subset", in which they differ, or NULL. */
const char *question_difference(const N3pc__Question *a, const N3pc__Question *b);

bool question_equal(const N3pc__Question *a, const N3pc__Question *b);
N3pc__Question question_copy(const N3pc__Question *question, struct arena *arena);

/* Checks that a peer's profile is well formed and within the limits. The others rely on it. */
bool profile_check(const N3pc__Question *question, const N3pc__Profile *profile,
                   struct error *error);

/* An error names the site and the column or label at fault. */
bool schema_agree(const N3pc__Question *question, const struct site_profile *sites, size_t count,
                  struct schema **schema, struct error *error);

/* Whether a latecomer's data can be expressed in the schema; if not, the error says why. */
bool schema_admits(const struct schema *schema, const N3pc__Profile *profile, struct error *error);

/* schema_decode() trusts nothing in the message. */
N3pc__Schema *schema_encode(const struct schema *schema, struct arena *arena);
bool schema_decode(const N3pc__Schema *message, struct schema **schema, struct error *error);

struct schema *schema_copy(const struct schema *schema);
bool schema_equal(const struct schema *a, const struct schema *b);
void schema_destroy(struct schema *schema);

/* The model has dimension = blocks * columns coefficients, not counting those set aside, and then
 * its family's extra parameters. */
uint32_t schema_columns(const struct schema *schema);
uint32_t schema_blocks(const struct schema *schema);
uint32_t schema_extras(const struct schema *schema);
uint32_t schema_dimension(const struct schema *schema);
bool schema_is_extra(const struct schema *schema, uint32_t coefficient);

/* Appends a coefficient's name: "7", "factor(cp)2", "3/age". */
void schema_coefficient_name(const struct schema *schema, uint32_t coefficient, struct buffer *out);
bool schema_is_intercept(const struct schema *schema, uint32_t coefficient);
bool schema_is_penalised(const struct schema *schema, uint32_t coefficient);

const N3pc__Question *schema_question(const struct schema *schema);
const struct family *schema_family(const struct schema *schema);
bool schema_has_formula(const struct schema *schema);

/* The intercept is the first column of each block. */
bool schema_has_intercept(const struct schema *schema);
bool schema_has_offset(const struct schema *schema);
bool schema_has_weights(const struct schema *schema); /* by --weights */

/* The classes in rising order; a loss without classes has 0. LIBSVM labels are numbers. */
uint32_t schema_classes(const struct schema *schema);
const char *schema_class_label(const struct schema *schema, uint32_t class_index);

/* The LIBSVM index of a column that is not the intercept. */
uint32_t schema_feature_index(const struct schema *schema, uint32_t column);

/* The coefficients as a report lists them: with those set aside, each in its place, and then the
 * extra parameters but for a nuisance one. schema_listed() appends an entry's name, and returns its
 * coefficient or SCHEMA_SET_ASIDE. */
#define SCHEMA_SET_ASIDE UINT32_MAX
uint32_t schema_listed_count(const struct schema *schema);
uint32_t schema_listed(const struct schema *schema, uint32_t entry, struct buffer *name);

/* Leaves out the columns flagged in `aside`, which has schema_columns() entries, so that the
 * later ones move up. schema_restore_columns() brings all of them back. */
void schema_set_aside(struct schema *schema, const bool *aside);
void schema_restore_columns(struct schema *schema);

/* Carries coefficients over by name, with 0 where `from` has none. Returns how many matched. */
uint32_t schema_carry_over(const struct schema *from, const double *from_values,
                           const struct schema *to, double *to_values);

#endif

/* A formula under construction: collects what its operations need of the tables. */
#ifndef N3PC_COMMON_FORMULA_BUILDER_H
#define N3PC_COMMON_FORMULA_BUILDER_H

#include "common/data/dictionary.h"
#include "common/formula/declarations.h"
#include "common/formula/formula.h"

enum {
    MAX_POOLINGS = 200
};

/* Set the fields down to `role`, and zero the rest. */
struct builder {
    struct formula *formula;
    struct arena *arena;
    struct error *error;
    struct folder folder;
    struct declarations declarations;
    enum variable_role role; /* of what is being built now */

    /* Of the calls that enclose what is being built. */
    struct reading {
        const struct date_call *date_call; /* the innermost, or NULL */
        bool allows_any_coding;
        bool ignores_declarations;
    } reading;

    bool has_skipped; /* a pooling or a naming, since the role is ROLE_REMOVED */
    struct dictionary inputs;
    struct {
        size_t variables;
        size_t inputs;
        size_t poolings;
        size_t namings;
    } capacity;
};

/* Makes room for one more after `count` items, and returns where the items now are. */
void *builder_grow(struct builder *builder, void *items, size_t count, size_t *capacity,
                   size_t size);

struct variable *builder_add_variable(struct builder *builder);

/* Makes `operation` read a column. One that is declared a factor has its levels whatever the use.
 */
void builder_read_column(struct builder *builder, const char *column, enum column_use use,
                         struct operation *operation);

/* Sets `index` to the new pooling's place. Its role and label are filled in here. */
bool builder_add_pooling(struct builder *builder, const struct expression *call,
                         struct pooling pooling, size_t *index);

/* Notes that `factor` must have the levels, or checks that at once if all of its own are known. */
bool builder_name_levels(struct builder *builder, const struct operation *factor,
                         struct names levels);

/* An error that starts with the expression's label. */
void builder_blame(struct builder *builder, const struct expression *expression, const char *format,
                   ...) PRINTF_LIKE(3, 4);
#define BUILDER_REFUSE(...) (builder_blame(__VA_ARGS__), false)

#endif

#include "common/formula/parse.h"

#include <stdlib.h>
#include <string.h>

#include "common/formula/arguments.h"
#include "common/formula/basis.h"
#include "common/formula/compile.h"
#include "common/formula/label.h"
#include "common/formula/terms.h"
#include "common/util/escape.h"
#include "common/util/limits.h"

enum {
    MOST_STRATIFIERS = 16
};

static const char *or_empty(const char *text)
{
    return text != NULL ? text : "";
}

/* A column that "." stands for takes that spelling, unless it is one of the outcome's. */
static void respell(const struct formula *formula, struct names dot_columns, char **column)
{
    const size_t found = names_find(dot_columns, *column);
    const struct names own = formula->outcome_columns;
    if (found < dot_columns.count && names_find_exactly(own, *column) == own.count) {
        *column = dot_columns.items[found];
    }
}

/* Without recursion, since a long sum is a high tree. */
static void respell_all(const struct formula *formula, struct names dot_columns,
                        struct expression *root)
{
    size_t capacity = 0;
    struct expression **waiting = memory_reserve(NULL, &capacity, 1, sizeof(struct expression *));
    waiting[0] = root;
    for (size_t count = dot_columns.count > 0 ? 1 : 0; count > 0;) {
        struct expression *next = waiting[--count];
        if (next->kind == EXPRESSION_NAME && strcmp(next->text, ".") != 0 &&
            strcmp(next->text, SITE_COLUMN) != 0) {
            respell(formula, dot_columns, &next->text);
        }
        waiting =
            memory_reserve(waiting, &capacity, count + next->count, sizeof(struct expression *));
        for (size_t i = 0; i < next->count; i++) {
            waiting[count++] = next->operands[i];
        }
    }
    free(waiting);
}

static bool check_height(struct builder *builder, const struct expression *expression)
{
    return expression->height <= MAX_HEIGHT ||
           error_set(builder->error, ERROR_INPUT, "it is past the limit of %d operations in a row",
                     MAX_HEIGHT);
}

/* In an interaction, strata(x) is factor(x) under another name. */
static bool define_strata(struct builder *builder, const struct expression *call,
                          struct variable *variable)
{
    if (!arguments_check_list(call, MOST_STRATIFIERS, builder->error)) {
        return false;
    }
    if (variable->role == ROLE_TERM && call->count > 1) {
        return BUILDER_REFUSE(builder, call,
                              "is not supported in an interaction, with two columns");
    }
    builder->role = ROLE_REMOVED;
    const struct operation *x = compile(builder, call->operands[0], USE_AS_IS);
    if (x == NULL) {
        return false;
    }
    variable->level_prefix =
        x->type != TYPE_LEVELS ? label_of(call->operands[0], builder->arena) : NULL;
    struct expression *factor = arena_copy(builder->arena, call, 1, sizeof *call);
    factor->text = arena_copy_text(builder->arena, "factor");
    factor->count = 1;
    builder->role = variable->role;
    variable->operation = compile(builder, factor, USE_AS_IS);
    return variable->operation != NULL;
}

/* The variable has its role and its label. */
static bool define(struct builder *builder, struct expression *source, enum column_use use,
                   struct variable *variable)
{
    builder->role = variable->role;
    builder->formula->roles |= variable->role;
    variable->key = label_as_released(source, builder->arena);
    builder->formula->is_new |= variable->key == NULL;
    variable->key = variable->key != NULL ? variable->key : variable->label;
    const bool is_term = (variable->role & (ROLE_TERM | ROLE_SPARE | ROLE_REMOVED)) != 0;
    if (is_term && is_basis(source)) {
        return basis_compile(builder, source, variable);
    }
    if (is_term && expression_is(source, EXPRESSION_CALL, "strata")) {
        return define_strata(builder, source, variable);
    }
    variable->operation = compile(builder, source, use);
    if (variable->operation == NULL) {
        return false;
    }
    return variable->role != ROLE_RESPONSE || variable->operation->ordering.renamed.count == 0 ||
           BUILDER_REFUSE(builder, source, "needs levels = beside its labels, as an outcome");
}

static bool add_variable(struct builder *builder, enum variable_role role,
                         struct expression *source, enum column_use use)
{
    builder->role = role;
    struct variable *variable = builder_add_variable(builder);
    source = expression_ungrouped(source);
    variable->label = label_of(source, builder->arena);
    return define(builder, source, use, variable);
}

/* The parts of an outcome, of which all but the response are added after the terms. */
struct outcome {
    struct expression *response;
    struct expression *failures;
    struct expression *start;
    struct expression *status;
};

static bool split_survival(struct builder *builder, const struct expression *call,
                           struct outcome *outcome)
{
    struct arguments given;
    if (!arguments_match(call, "time time2 event type", 1, &given, builder->error)) {
        return false;
    }
    const bool has_start = given.of[1] != NULL && given.of[2] != NULL;
    outcome->start = has_start ? given.of[0] : NULL;
    outcome->response = given.of[has_start ? 1 : 0];
    outcome->status = given.of[given.of[2] != NULL ? 2 : 1];
    builder->formula->is_survival = true;
    return given.of[3] == NULL ||
           expression_is(given.of[3], EXPRESSION_TEXT, has_start ? "counting" : "right") ||
           BUILDER_REFUSE(builder, call,
                          "has a type that is not supported; there are Surv(time, status) for "
                          "right censoring, and Surv(start, stop, status)");
}

static bool split_outcome(struct builder *builder, struct expression *left, struct outcome *outcome)
{
    *outcome = (struct outcome){.response = left};
    if (expression_is(left, EXPRESSION_CALL, "Surv")) {
        return split_survival(builder, left, outcome);
    }
    if (!expression_is(left, EXPRESSION_CALL, "cbind")) {
        return true;
    }
    if (left->count != 2) {
        return BUILDER_REFUSE(builder, left,
                              "is not supported; there is cbind(successes, failures)");
    }
    outcome->response = left->operands[0];
    outcome->failures = left->operands[1];
    return true;
}

/* NOLINTNEXTLINE(misc-no-recursion): to at most MAX_HEIGHT. */
static void list_names(struct builder *builder, const struct expression *expression,
                       size_t *capacity, struct names *names)
{
    if (expression->kind == EXPRESSION_NAME) {
        names->items = builder_grow(builder, names->items, names->count, capacity, sizeof(char *));
        names->items[names->count++] = expression->text;
    }
    for (size_t i = 0; i < expression->count; i++) {
        list_names(builder, expression->operands[i], capacity, names);
    }
}

static bool add_part(struct builder *builder, enum variable_role role, struct expression *source,
                     enum column_use use)
{
    return source == NULL || add_variable(builder, role, source, use);
}

static bool add_special(struct builder *builder, const struct expression *call)
{
    struct formula *formula = builder->formula;
    if (strcmp(call->text, "offset") == 0) {
        struct arguments given;
        if (!arguments_match(call, "object", 1, &given, builder->error) ||
            !add_variable(builder, ROLE_OFFSET, given.of[0], USE_NUMBERS)) {
            return false;
        }
        formula->variables[formula->variable_count - 1].label = label_of(call, builder->arena);
        return true;
    }
    formula->is_new = true;
    bool added = arguments_check_list(call, MOST_STRATIFIERS, builder->error);
    for (size_t i = 0; added && i < call->count; i++) {
        formula->strata_by_site |= expression_is(call->operands[i], EXPRESSION_NAME, SITE_COLUMN);
        added = add_variable(builder, ROLE_STRATUM, call->operands[i], USE_KEYS);
    }
    return added;
}

/* A profile's shape must not depend on what "." stands for, which the server does not know yet.
 * So in .:poly(x, 2) the moments are asked for even if that leaves no term. */
static bool define_predictor(struct builder *builder, struct expression *source,
                             struct variable *variable)
{
    builder->has_skipped = false;
    if (!define(builder, source, USE_AS_IS, variable)) {
        return false;
    }
    struct variable spare = {.role = ROLE_SPARE, .label = variable->label, .basis.width = 1};
    return variable->role != ROLE_REMOVED || !builder->has_skipped || !builder->formula->has_dot ||
           define(builder, source, USE_AS_IS, &spare);
}

static bool add_right_side(struct builder *builder, struct expression *right,
                           struct names dot_columns)
{
    struct formula *formula = builder->formula;
    struct expansion expansion;
    respell_all(formula, dot_columns, right);
    bool added = terms_expand(builder, right, dot_columns, &expansion);
    for (size_t i = RESPONSE + 1; added && i < formula->variable_count; i++) {
        added = define_predictor(builder, expansion.sources[i], &formula->variables[i]);
    }
    for (size_t i = 0; added && i < expansion.special_count; i++) {
        added = add_special(builder, expansion.specials[i]);
    }
    return added;
}

static bool add_formula(struct builder *builder, const struct formula_source *source)
{
    struct formula *formula = builder->formula;
    struct expression *root = NULL;
    if (!expression_parse(source->formula, builder->arena, &root, builder->error)) {
        return false;
    }
    if (!expression_is(root, EXPRESSION_INFIX, "~")) {
        return error_set(builder->error, ERROR_INPUT, "expected '~' after the response at the end");
    }
    struct expression *left = expression_ungrouped(root->operands[0]);
    struct outcome outcome;
    if (!check_height(builder, left) || !split_outcome(builder, left, &outcome)) {
        return false;
    }
    formula->outcome = label_of(left, builder->arena);
    formula->is_new |= outcome.response != left;
    list_names(builder, left, &(size_t){0}, &formula->outcome_columns);
    for (size_t i = 0; i < builder->declarations.columns.count; i++) {
        respell(formula, source->dot_columns, &builder->declarations.columns.items[i]);
    }
    return add_variable(builder, ROLE_RESPONSE, outcome.response,
                        outcome.response == left ? source->outcome_use : USE_NUMBERS) &&
           add_right_side(builder, root->operands[1], source->dot_columns) &&
           add_part(builder, ROLE_FAILURES, outcome.failures, USE_NUMBERS) &&
           add_part(builder, ROLE_START, outcome.start, USE_NUMBERS) &&
           add_part(builder, ROLE_STATUS, outcome.status, USE_AS_IS);
}

static bool add_option(struct builder *builder, enum variable_role role, const char *text,
                       struct names dot_columns)
{
    static const char NO_CONDITION[] =
        "must be TRUE or FALSE in each row, such as age > 18; row numbers are not supported";
    struct expression *root = NULL;
    if (*text == '\0') {
        return true;
    }
    builder->formula->is_new = true;
    if (!expression_parse(text, builder->arena, &root, builder->error) ||
        !check_height(builder, root)) {
        return false;
    }
    respell_all(builder->formula, dot_columns, root);
    struct names columns = {0};
    list_names(builder, root, &(size_t){0}, &columns);
    if (role == ROLE_SUBSET && columns.count == 0) {
        return BUILDER_REFUSE(builder, root, "%s", NO_CONDITION);
    }
    if (!add_variable(builder, role, root, role == ROLE_SUBSET ? USE_AS_IS : USE_NUMBERS)) {
        return false;
    }
    const struct operation *operation = formula_variable(builder->formula, role)->operation;
    return role != ROLE_SUBSET || operation->type != TYPE_NUMBERS ||
           BUILDER_REFUSE(builder, root, "%s", NO_CONDITION);
}

static struct expression *name_of(const char *column, struct arena *arena)
{
    const struct expression name = {EXPRESSION_NAME, arena_copy_text(arena, column),
                                    .back_quoted = true, .height = 1};
    return arena_copy(arena, &name, 1, sizeof name);
}

static bool add_cluster(struct builder *builder, const char *column)
{
    if (*column == '\0') {
        return true;
    }
    builder->formula->is_new = true;
    if (strlen(column) > MAX_TEXT_BYTES || !text_is_plain(column)) {
        return error_set(builder->error, ERROR_INPUT,
                         "a column's name is 1 to %d bytes of plain text", MAX_TEXT_BYTES);
    }
    return add_variable(builder, ROLE_CLUSTER, name_of(column, builder->arena), USE_KEYS);
}

/* A declared column is read even if nothing uses it, so that a slip in its name is noticed. */
static bool add_declarations(struct builder *builder)
{
    const struct declarations *declarations = &builder->declarations;
    builder->role = ROLE_DECLARED;
    bool added = true;
    for (size_t i = 0; added && i < declarations->columns.count; i++) {
        const struct operation *factor =
            compile(builder, name_of(declarations->columns.items[i], builder->arena), USE_LEVELS);
        added = factor != NULL && builder_name_levels(builder, factor, factor->ordering.first);
        builder->formula->is_new = true;
    }
    return added;
}

static void list_hideable(const struct builder *builder)
{
    const struct folder *folder = &builder->folder;
    struct names *names = &builder->formula->hideable;
    names->items = arena_take(builder->arena, COUNT_OF(folder->hideable), sizeof(char *));
    for (size_t i = 0; i < COUNT_OF(folder->hideable); i++) {
        if (folder->hideable[i] != NULL) {
            names->items[names->count++] = arena_copy_text(builder->arena, folder->hideable[i]);
        }
    }
}

bool formula_parse(const struct formula_source *source, struct arena *arena,
                   struct formula *formula, struct error *error)
{
    *formula = (struct formula){.intercept = true};
    struct builder builder = {formula, arena, error, .folder = {.arena = arena, .error = error}};
    const struct names dot_columns = source->dot_columns;
    const bool parsed =
        declarations_parse(or_empty(source->levels), or_empty(source->ordered), arena,
                           &builder.declarations, error) &&
        add_formula(&builder, source) &&
        (add_option(&builder, ROLE_WEIGHT, or_empty(source->weights), dot_columns) ||
         error_wrap(error, "--weights")) &&
        (add_option(&builder, ROLE_SUBSET, or_empty(source->subset), dot_columns) ||
         error_wrap(error, "--subset")) &&
        (add_cluster(&builder, or_empty(source->cluster)) || error_wrap(error, "--vcov")) &&
        add_declarations(&builder);
    list_hideable(&builder);
    formula->unquoted_date = builder.folder.unquoted_date;
    formula->needs_level_2 |= builder.folder.has_date_call;
    return parsed;
}

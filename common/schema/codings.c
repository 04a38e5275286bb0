#include "common/schema/codings.h"

#include <stdlib.h>

#include "common/data/decimal.h"
#include "common/schema/conventions.h"
#include "common/schema/levels.h"

enum {
    PREVALENCE = 4,     /* cells of one kind for each of the other, in a column of that kind */
    MOST_STATUSES = 10, /* a column with more is a measure */
    MOST_CLASSES = 2,   /* and so is a column of another outcome, such as the score of score > 3 */
};

struct codes {
    double *numbers; /* rising */
    size_t count;
};

/* None if the column has more than `limits` allows. */
static struct codes list_codes(const struct vector *vector, const bool *chosen,
                               struct level_limits limits, struct arena *arena)
{
    struct vector factor = vector_borrow(vector);
    struct names names = {0};
    if (vector_to_levels(&factor, arena) && factor.levels.count <= limits.max_levels) {
        const size_t *rows = vector_count_levels(&factor, chosen, arena);
        names.items = arena_take(arena, factor.levels.count, sizeof *names.items);
        for (size_t i = 0; i < factor.levels.count; i++) {
            if (rows[i] >= limits.min_level_rows &&
                decimal_parse(factor.levels.items[i], &(double){0})) {
                names.items[names.count++] = factor.levels.items[i];
            }
        }
    }
    vector_free(&factor);
    const struct levels levels = levels_unite(names, arena);
    return (struct codes){levels.numbers, levels.count};
}

void codings_list_labels(const struct column *column, const struct vector *vector,
                         const bool *chosen, struct level_limits limits, struct arena *arena,
                         N3pc__Coding *coding)
{
    if (column->format.notes.label_count == 0 || column->use == USE_NAMED) {
        return;
    }
    const struct codes codes = list_codes(vector, chosen, limits, arena);
    coding->labelled = arena_take(arena, codes.count, sizeof *coding->labelled);
    coding->labels = arena_take(arena, codes.count, sizeof *coding->labels);
    coding->n_labels = 0;
    for (size_t i = 0; i < codes.count; i++) {
        const char *found = column_label(column, codes.numbers[i]);
        char *label = arena_copy_text(arena, found != NULL ? found : "");
        struct error unused;
        if (texts_check((struct names){&label, 1}, 1, "", &unused)) {
            coding->labelled[coding->n_labels] = codes.numbers[i];
            coding->labels[coding->n_labels++] = label;
        }
    }
    coding->n_labelled = coding->n_labels;
}

/* The most codes that a column may have, to be one from which the outcome picks its event. */
static size_t most_outcome_codes(const struct formula *formula, const struct input *input)
{
    const struct variable *status = formula_variable(formula, ROLE_STATUS);
    if ((input->roles & ROLE_STATUS) != 0) {
        return status->operation->kind != OPERATION_INPUT ? MOST_STATUSES : 0;
    }
    const struct operation *response = formula->variables[RESPONSE].operation;
    const bool is_condition = response->type == TYPE_TRUTHS || response->kind == OPERATION_CHOOSE;
    return (input->roles & ROLE_RESPONSE) != 0 && is_condition ? MOST_CLASSES : 0;
}

/* What the job compares one column with, over all its mentions. */
struct comparands {
    const struct column *column; /* as one of those read it; NULL if there is none */
    bool has_word;               /* other than yes or no */
    bool has_number;
    bool has_truth;
    bool is_found; /* one of them is a level or a label here */
};

static void add_comparands(const struct naming *naming, const struct column *column,
                           struct comparands *comparands)
{
    comparands->column = column;
    comparands->has_truth |= naming->levels.count == 0;
    for (size_t i = 0; i < naming->levels.count; i++) {
        const char *level = naming->levels.items[i];
        const bool is_truth = strlen(level) > 1 && truth_parse(level, &(double){0});
        const bool is_number = decimal_parse(level, &(double){0});
        comparands->has_truth |= is_truth;
        comparands->has_number |= is_number;
        comparands->has_word |= !is_truth && !is_number;
        for (size_t k = 0; k < column->level_count; k++) {
            comparands->is_found |= column_level_is(column, k, level);
        }
        for (size_t k = 0; k < column->format.notes.label_count; k++) {
            comparands->is_found |= strcmp(column->format.notes.labels[k].text, level) == 0;
        }
    }
}

static struct comparands find_comparands(const struct extract *extract, const char *name)
{
    const struct formula *formula = extract->formula;
    struct comparands comparands = {0};
    for (size_t i = 0; i < formula->naming_count; i++) {
        const struct naming *naming = &formula->namings[i];
        const size_t input = naming->factor->index;
        if (naming->factor->kind == OPERATION_INPUT && naming->role != ROLE_DECLARED &&
            formula->inputs[input].needs_one_coding && extract->inputs.columns[input].has_levels &&
            strcmp(formula->inputs[input].column, name) == 0) {
            add_comparands(naming, &extract->inputs.columns[input], &comparands);
        }
    }
    /* As in ifelse(v == "<0.5", 0.25, as.numeric(v)), which expects numbers too. */
    for (size_t i = 0; comparands.column != NULL && i < formula->input_count; i++) {
        const struct input *input = &formula->inputs[i];
        comparands.has_number |= input->use == USE_FIGURES && strcmp(input->column, name) == 0 &&
                                 !extract->inputs.columns[i].has_levels;
    }
    return comparands;
}

static bool holds_only_bits(const struct column *column)
{
    bool only = true;
    for (size_t i = 0; only && i < column->level_count; i++) {
        const struct column_level *level = &column->levels[i];
        only = level->code == 0 || level->code == 1 || truth_parse_any(level->text, &(double){0});
    }
    return only;
}

static N3pc__Coding__Cells cells_of(const struct extract *extract, const char *name)
{
    const struct comparands named = find_comparands(extract, name);
    const struct column *column = named.column;
    const bool is_for_both = named.has_number && (named.has_word || named.has_truth);
    if (column == NULL || is_for_both || (extract->is_for_prediction && named.is_found)) {
        return N3PC__CODING__CELLS__EITHER;
    }
    /* A few cells of the other kind are likely to mark what is unknown. */
    if (column->words.count > PREVALENCE * column->numbers.count) {
        return N3PC__CODING__CELLS__TEXT;
    }
    if (column->numbers.count <= PREVALENCE * column->words.count ||
        (!named.has_word && !named.has_number && holds_only_bits(column))) {
        return N3PC__CODING__CELLS__EITHER;
    }
    if (named.has_word && named.is_found) {
        /* With no words in its cells, it has them as labels. */
        return column->words.count == 0 ? N3PC__CODING__CELLS__TEXT : N3PC__CODING__CELLS__EITHER;
    }
    return N3PC__CODING__CELLS__NUMBERS;
}

static bool is_named(const struct extract *extract, size_t input, size_t level)
{
    const struct formula *formula = extract->formula;
    bool found = false;
    for (size_t i = 0; !found && i < formula->naming_count; i++) {
        const struct naming *naming = &formula->namings[i];
        found = (naming->role & ROLES_OF_OUTCOME) != 0 && naming->factor->kind == OPERATION_INPUT &&
                naming->factor->index == input &&
                vector_match_level(&extract->inputs.vectors[input], level, naming->levels) <
                    naming->levels.count;
    }
    return found;
}

/* None if a word that the job names is here, but too rare to tell. */
static void list_words(struct extract *extract, size_t input, struct level_limits limits,
                       N3pc__Coding *coding)
{
    const struct column *column = &extract->inputs.columns[input];
    char **words = arena_take(&extract->storage, column->level_count, sizeof *words);
    size_t count = 0;
    bool has_named = false;
    for (size_t i = 0; i < column->level_count; i++) {
        const bool is_common = column->levels[i].rows >= limits.min_level_rows;
        if (column->level_count > limits.max_levels || column->numbers.count > 0 ||
            (!is_common && is_named(extract, input, i))) {
            return;
        }
        words[count] = column->levels[i].text;
        count += is_common;
        has_named |= is_named(extract, input, i);
    }
    qsort(words, count, sizeof *words, names_compare);
    coding->outcome_words = words;
    coding->n_outcome_words = count;
    coding->has_named_word = has_named;
}

static void describe_input(struct extract *extract, size_t index, struct level_limits limits,
                           N3pc__Coding *coding)
{
    const struct input *input = &extract->formula->inputs[index];
    const struct vector *vector = &extract->inputs.vectors[index];
    struct arena *arena = &extract->storage;
    codings_list_labels(&extract->inputs.columns[index], vector, extract->used, limits, arena,
                        coding);
    const size_t most = most_outcome_codes(extract->formula, input);
    limits.max_levels = smaller(limits.max_levels, most);
    if (most == 0 || extract->is_for_prediction) {
        return;
    }
    if (input->use == USE_NAMED) {
        list_words(extract, index, limits, coding);
    } else {
        const struct codes codes = list_codes(vector, NULL, limits, arena);
        coding->outcome_codes = codes.numbers;
        coding->n_outcome_codes = codes.count;
    }
}

N3pc__Conventions *codings_of(struct extract *extract, struct level_limits limits)
{
    const struct formula *formula = extract->formula;
    struct arena *arena = &extract->storage;
    N3pc__Conventions *conventions =
        conventions_create(&extract->quantities, formula->input_count, arena);
    struct dictionary columns = {0};
    for (size_t i = 0; i < formula->input_count; i++) {
        const struct input *input = &formula->inputs[i];
        if (extract->inputs.columns[i].name == NULL || !input->needs_one_coding ||
            input->use == USE_KEYS) {
            continue;
        }
        const size_t place = dictionary_add(&columns, input->column, strlen(input->column), arena);
        if (place == conventions->n_codings) {
            conventions_add_coding(conventions, input->column, arena)->cells =
                cells_of(extract, input->column);
        }
        describe_input(extract, i, limits, conventions->codings[place]);
    }
    conventions->n_codings = 0;
    for (size_t i = 0; i < columns.count; i++) {
        N3pc__Coding *coding = conventions->codings[i];
        if (coding->cells != N3PC__CODING__CELLS__EITHER ||
            coding->n_labels + coding->n_outcome_codes + coding->n_outcome_words > 0) {
            conventions->codings[conventions->n_codings++] = coding;
        }
    }
    return conventions;
}

bool codings_follow(struct extract *extract, const N3pc__Conventions *fitted,
                    struct site_error *error)
{
    struct error fault;
    if (codings_admit(fitted, codings_of(extract, NO_LEVEL_LIMITS), &fault)) {
        return true;
    }
    site_error_record(error, extract->path, 0, "its columns are coded otherwise than the model's");
    return site_error_confide(error, ": %s", fault.message);
}

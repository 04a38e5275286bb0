#include "client/site/answer.h"

#include <stdlib.h>
#include <string.h>

#include "common/data/digest.h"
#include "common/loss/loss.h"
#include "common/schema/factor.h"
#include "common/schema/levels.h"
#include "common/schema/schema.h"

static bool find_dot_columns(const struct holding *holding, struct answer *answer,
                             struct error *error)
{
    const struct names allowed = holding->guards.allowed;
    const size_t response = names_find(allowed, answer->formula.variables[RESPONSE].column);
    struct names *columns = &answer->dot_columns;
    columns->items = arena_take(&answer->storage, allowed.count, sizeof *columns->items);
    for (size_t i = 0; i < allowed.count; i++) {
        if (i != response) {
            columns->items[columns->count++] = allowed.items[i];
        }
    }
    return texts_check(*columns, MAX_DIMENSION, "the columns that '.' stands for", error);
}

/* The first parse tells which column is the response, which "." leaves out. */
static bool parse_formula(const struct holding *holding, struct answer *answer, struct error *error)
{
    const char *text = answer->question.formula;
    struct formula *formula = &answer->formula;
    return formula_parse(text, (struct names){0}, &answer->storage, formula, error) &&
           (!formula->has_dot ||
            (find_dot_columns(holding, answer, error) &&
             formula_parse(text, answer->dot_columns, &answer->storage, formula, error)));
}

/* Those of the usable rows. Sorted, so that they do not tell which level the first row has. */
static struct names list_levels(const struct reading *reading, struct arena *arena)
{
    struct names names = {arena_take(arena, reading->level_count, sizeof *names.items), 0};
    for (size_t i = 0; i < reading->level_count; i++) {
        const struct found_level *level = &reading->levels[i];
        bool wanted = level->usable_rows > 0;
        for (size_t k = 0; wanted && k < names.count; k++) {
            wanted = strcmp(names.items[k], level->meaning) != 0;
        }
        if (wanted) {
            names.items[names.count++] = level->meaning;
        }
    }
    qsort(names.items, names.count, sizeof *names.items, names_compare);
    return names;
}

static bool check_two_labels(struct answer *answer, struct site_error *error)
{
    const struct reading *response = &answer->train.readings[RESPONSE];
    const struct found_level *labels[3];
    size_t count = 0;
    for (size_t i = 0; i < response->level_count && count < COUNT_OF(labels); i++) {
        if (response->levels[i].usable_rows > 0) {
            labels[count++] = &response->levels[i];
        }
    }
    const struct family *family = question_loss(&answer->question).family;
    if (family->outcome != OUTCOME_BINARY || count < 3 ||
        levels_unite(list_levels(response, &answer->storage), &answer->storage).count < 3) {
        return true;
    }
    site_error_record(error, response->column.path, labels[2]->line,
                      "the %s loss takes two labels, but column '%s' has a third label; "
                      "choose another --loss, or make the response a comparison",
                      family->name, response->variable->column);
    return site_error_confide(error, ": '%s', after '%s' and '%s'", labels[2]->text,
                              labels[0]->text, labels[1]->text);
}

static bool read_table(const struct holding *holding, const struct table *table, const char *what,
                       struct answer *answer, struct frame *frame, struct site_error *error)
{
    return frame_read(table, &answer->formula, answer->question.loss, FRAME_FIT, frame, error) &&
           guards_check_rows(&holding->guards, frame, what, error);
}

bool answer_prepare(const struct holding *holding, const N3pc__Question *question,
                    struct answer *answer, struct site_error *error)
{
    *answer = (struct answer){0};
    answer->question = question_copy(question, &answer->storage);
    const char *path = holding->train.text.path;
    if (!question_has_formula(question)) {
        return site_error_set(error, path, 0,
                              "the data is a table, so the job needs --formula, such as "
                              "'y ~ a + b' or 'y ~ .'");
    }
    struct error fault;
    if (!parse_formula(holding, answer, &fault)) {
        return site_error_set(error, path, 0, "%s", fault.message);
    }
    return guards_check_columns(&holding->guards, &holding->train, &answer->formula, error) &&
           read_table(holding, &holding->train, "the table", answer, &answer->train, error) &&
           check_two_labels(answer, error) &&
           guards_check_levels(&holding->guards, &answer->train, error) &&
           (holding->test.rows == 0 ||
            read_table(holding, &holding->test, "the test table", answer, &answer->test, error));
}

void answer_free(struct answer *answer)
{
    frame_free(&answer->train);
    frame_free(&answer->test);
    arena_free(&answer->storage);
    *answer = (struct answer){0};
}

static void list_factors(const struct frame *frame, struct arena *arena, N3pc__Profile *profile)
{
    profile->factors = arena_take(arena, frame->width, sizeof(N3pc__Factor *));
    for (size_t i = RESPONSE + 1; i < frame->width; i++) {
        if (frame->readings[i].level_count > 0) {
            N3pc__Factor *factor = profile->factors[profile->n_factors++] = factor_create(
                frame->labels.items[i], list_levels(&frame->readings[i], arena), arena);
            factor->as_written = frame->readings[i].column.use == USE_TEXT;
        }
    }
}

static uint64_t digest_row(const struct frame *frame, size_t row)
{
    const double *values = frame->values + row * frame->width;
    uint64_t digest = 0;
    for (size_t i = 0; i < frame->width; i++) {
        const struct reading *reading = &frame->readings[i];
        if (reading->level_count > 0) {
            const char *meaning = reading->levels[(size_t)values[i]].meaning;
            digest = digest_bytes(digest, meaning, strlen(meaning));
        } else {
            digest = digest_bytes(digest, &values[i], sizeof values[i]);
        }
    }
    return digest;
}

/* The fingerprint is a sum over the rows, like all that a site sends. One that followed their
 * order would let a server guess a small table's column row by row. */
static void count_rows(const struct frame *frame, size_t part, size_t count, N3pc__Profile *profile)
{
    for (size_t row = part; row < frame->rows; row += count) {
        profile->fingerprint += frame->usable[row] ? digest_row(frame, row) : 0;
        profile->rows += frame->usable[row];
        profile->rows_left_out += !frame->usable[row];
    }
}

static double saturated_log_likelihood(const struct family *family, const struct frame *frame,
                                       size_t part, size_t count)
{
    const struct reading *response = &frame->readings[RESPONSE];
    double sum = 0;
    for (size_t row = part; row < frame->rows; row += count) {
        double outcome = frame->values[row * frame->width + RESPONSE];
        if (frame->usable[row] &&
            (response->level_count == 0 ||
             truth_parse(response->levels[(size_t)outcome].meaning, &outcome))) {
            sum += family->likelihood_constant(outcome);
        }
    }
    return sum;
}

bool answer_describe(const struct answer *answer, size_t part, size_t count, struct arena *arena,
                     N3pc__Profile *profile, struct site_error *error)
{
    const struct frame *train = &answer->train;
    count_rows(train, part, count, profile);
    if (profile->rows == 0) {
        return site_error_set(error, train->path, 0,
                              "client %zu of %zu gets no complete row; use fewer clients", part + 1,
                              count);
    }
    for (size_t row = part; row < answer->test.rows; row += count) {
        profile->has_test = profile->has_test || answer->test.usable[row];
    }
    if (question_has_classes(&answer->question)) {
        const struct names classes = list_levels(&train->readings[RESPONSE], arena);
        profile->classes = names_copy(classes, arena).items;
        profile->n_classes = classes.count;
        profile->classes_as_written = train->readings[RESPONSE].column.use == USE_TEXT;
    }
    const struct family *family = question_loss(&answer->question).family;
    if (family->likelihood_constant != NULL) {
        profile->saturated_log_likelihood = saturated_log_likelihood(family, train, part, count);
    }
    profile->dot_columns = names_copy(answer->dot_columns, arena).items;
    profile->n_dot_columns = answer->dot_columns.count;
    list_factors(train, arena, profile);
    return true;
}

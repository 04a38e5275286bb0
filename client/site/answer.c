#include "client/site/answer.h"

#include "client/site/singling.h"
#include "common/formula/label.h"
#include "common/schema/codings.h"
#include "common/schema/levels.h"
#include "common/schema/outcome.h"
#include "common/schema/question_formula.h"

static bool find_dot_columns(const struct holding *holding, struct answer *answer,
                             struct error *error)
{
    const struct names allowed = holding->guards.allowed;
    const struct names outcome = answer->formula.outcome_columns;
    bool *taken = arena_zeroed(&answer->storage, allowed.count, sizeof *taken);
    for (size_t i = 0; i < outcome.count; i++) {
        const size_t column = names_find(allowed, outcome.items[i]);
        if (column < allowed.count) {
            taken[column] = true;
        }
    }
    struct names *columns = &answer->dot_columns;
    columns->items = arena_take(&answer->storage, allowed.count, sizeof *columns->items);
    for (size_t i = 0; i < allowed.count; i++) {
        if (!taken[i] && strcmp(allowed.items[i], SITE_COLUMN) != 0) {
            columns->items[columns->count++] = allowed.items[i];
        }
    }
    return texts_check(*columns, MAX_DIMENSION, "the columns that '.' stands for", error);
}

/* The first parse tells the outcome's columns, which "." leaves out. */
static bool parse_formula(const struct holding *holding, struct answer *answer, struct error *error)
{
    const N3pc__Question *question = &answer->question;
    const struct family *family = question_loss(question).family;
    struct formula *formula = &answer->formula;
    return question_parse(question, family, (struct names){0}, &answer->storage, formula, error) &&
           formula_check_dates_are_quoted(formula, error) &&
           (!formula->has_dot || (find_dot_columns(holding, answer, error) &&
                                  question_parse(question, family, answer->dot_columns,
                                                 &answer->storage, formula, error)));
}

static bool check_two_labels(struct answer *answer, struct site_error *error)
{
    const struct family *family = question_loss(&answer->question).family;
    const struct extract *train = &answer->train;
    const struct vector *response = &train->values[RESPONSE];
    const size_t *rows = vector_count_levels(response, train->used, &answer->storage);
    struct names labels = {arena_take(&answer->storage, response->levels.count, sizeof(char *)), 0};
    size_t third = 0;
    for (size_t i = 0; i < response->levels.count; i++) {
        if (rows[i] > 0) {
            third = labels.count == 2 ? i : third;
            labels.items[labels.count++] = response->levels.items[i];
        }
    }
    if (family->outcome != OUTCOME_BINARY || labels.count < 3 ||
        levels_unite(labels, &answer->storage).count < 3) {
        return true;
    }
    const struct column *column = response->column;
    site_error_record(error, train->path, column != NULL ? column->levels[third].line : 0,
                      "the %s loss takes two labels, but %s'%.200s' has a third label; "
                      "choose another --loss, or make the response a comparison",
                      family->name, column != NULL ? "column " : "",
                      column != NULL ? column->name : answer->formula.outcome);
    return site_error_confide(error, ": '%s', after '%s' and '%s'", labels.items[2],
                              labels.items[0], labels.items[1]);
}

/* A cluster's sum is one site's to take, so a table that is dealt out may not divide one. */
static bool check_clusters(const struct holding *holding, struct extract *train,
                           struct site_error *error)
{
    const struct vector *clusters = extract_values(train, ROLE_CLUSTER);
    const size_t parts = holding->sites.count;
    if (clusters == NULL || parts == 1) {
        return true;
    }
    /* For each cluster, its part plus 1. Clusters are numbered from 0. */
    uint32_t *homes = arena_zeroed(&train->storage, train->rows, sizeof *homes);
    for (size_t row = 0; row < train->rows; row++) {
        uint32_t *home = train->used[row] ? &homes[(size_t)clusters->values[row]] : NULL;
        if (home != NULL && *home != 0 && *home != row % parts + 1) {
            return site_error_set(error, train->path, extract_line(train, row),
                                  "--vcov cluster:%s needs each cluster within one site, but "
                                  "--clients deals one out to several; use --clients 1, or a file "
                                  "for each site",
                                  formula_variable(train->formula, ROLE_CLUSTER)->label);
        }
        if (home != NULL) {
            *home = (uint32_t)(row % parts + 1);
        }
    }
    return true;
}

/* A term of ISO dates is a factor, unless the guards could never pass it as one. */
static bool is_trend(const struct guards *guards, struct answer *answer, size_t variable)
{
    const struct vector *values = &answer->train.values[variable];
    if (values->type != VECTOR_LEVELS) {
        return true;
    }
    const size_t *rows = vector_count_levels(values, answer->train.used, &answer->storage);
    size_t levels = 0;
    size_t common = 0;
    for (size_t i = 0; i < values->levels.count; i++) {
        levels += rows[i] > 0;
        common += rows[i] >= guards->min_level_rows;
    }
    return levels > guards->max_levels || 2 * common < levels;
}

static bool read_table(const struct holding *holding, const struct table *table,
                       struct answer *answer, struct extract *extract, struct site_error *error)
{
    /* Even a removed variable must exist, or a slip in its name would leave it in ".". */
    const bool is_test = extract == &answer->test;
    const struct input_request request = {table, &answer->formula, ROLES_OF_FIT | ROLE_REMOVED,
                                          holding->sites,
                                          .expected = is_test ? &answer->train.quantities : NULL};
    bool valid = extract_read(&request, false, extract, error);
    for (size_t i = 0; valid && i < answer->formula.variable_count; i++) {
        valid = !is_trend(&holding->guards, answer, i) || extract_take_as_dates(extract, i, error);
    }
    if (valid && !is_test) {
        const struct level_limits limits = {holding->guards.min_level_rows,
                                            holding->guards.max_levels};
        answer->conventions = codings_of(extract, limits);
    }
    return valid && (!is_test || codings_follow(extract, answer->conventions, error)) &&
           outcome_prepare(extract, &answer->question, error);
}

static bool holds_only_numbers(const struct extract *extract, const struct operation *factor)
{
    return factor->kind == OPERATION_INPUT &&
           extract->inputs.columns[factor->index].words.count == 0 &&
           extract->inputs.columns[factor->index].numbers.count > 0;
}

/* A job that leaves no row most often has a slip in a level. */
static bool check_absent_levels(struct answer *answer, struct site_error *error)
{
    const struct formula *formula = &answer->formula;
    const bool *found = answer->has_named_levels;
    for (size_t k = 0; answer->train.used_rows == 0 && k < formula->naming_count; k++) {
        const struct naming *naming = &formula->namings[k];
        for (size_t i = 0; i < naming->levels.count; i++) {
            const bool is_absent = !*found++;
            if (is_absent && holds_only_numbers(&answer->train, naming->factor) &&
                count_words(naming->levels) == naming->levels.count) {
                return site_error_set(error, answer->train.path, 0,
                                      "no row is left, since %.200s holds numbers here, and none "
                                      "has the label '%s'; code it alike at every site",
                                      label_of(naming->factor->source, &answer->storage),
                                      naming->levels.items[i]);
            }
            if (is_absent && naming->role == ROLE_SUBSET) {
                return site_error_set(error, answer->train.path, 0,
                                      "--subset leaves no row, and the site has no level '%s' of "
                                      "%.200s; check the level, or run without this site",
                                      naming->levels.items[i],
                                      label_of(naming->factor->source, &answer->storage));
            }
        }
    }
    return true;
}

/* Each refusal tells the server something, so those that tell least come first. */
static bool pass_guards(const struct holding *holding, struct answer *answer,
                        struct site_error *error)
{
    const struct guards *guards = &holding->guards;
    struct extract *train = &answer->train;
    return (train->rows >= guards->min_rows ||
            guards_check_rows(guards, train, "the table", error)) &&
           singling_check_namings(guards, train, error) &&
           extract_find_named(train, &answer->has_named_levels, error) &&
           check_absent_levels(answer, error) &&
           guards_check_rows(guards, train, "the table", error) &&
           check_two_labels(answer, error) && check_clusters(holding, train, error) &&
           singling_check(guards, train, error);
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
           read_table(holding, &holding->train, answer, &answer->train, error) &&
           pass_guards(holding, answer, error) &&
           (holding->test.rows == 0 ||
            (read_table(holding, &holding->test, answer, &answer->test, error) &&
             guards_check_rows(&holding->guards, &answer->test, "the test table", error) &&
             singling_check_held_out(&holding->guards, &answer->test, error)));
}

bool answer_bind(const struct holding *holding, struct answer *answer, const struct schema *schema,
                 struct deal deal, struct dataset *train, struct dataset *test,
                 struct site_error *error)
{
    const struct guards *guards = &holding->guards;
    const bool bound =
        guards_check_coefficients(guards, &answer->train, schema_dimension(schema), error) &&
        table_settle(&answer->train, schema, error) &&
        singling_check_settled(guards, &answer->train, error) &&
        table_bind(&answer->train, schema, deal, train, error) &&
        (answer->test.rows == 0 || (table_settle(&answer->test, schema, error) &&
                                    singling_check_held_out_settled(guards, &answer->test, error) &&
                                    table_bind(&answer->test, schema, deal, test, error)));
    extract_spend(&answer->train);
    return bound;
}

void answer_free(struct answer *answer)
{
    extract_free(&answer->train);
    extract_free(&answer->test);
    arena_free(&answer->storage);
    *answer = (struct answer){0};
}

/* Takes one site from its text to its dataset, and aborts where the steps disagree. */
#ifndef N3PC_TESTS_FUZZ_FUZZ_SITE_H
#define N3PC_TESTS_FUZZ_FUZZ_SITE_H

#include <math.h>

#include "client/site/site.h"
#include "tests/fuzz/fuzz.h"

static inline void require_well_formed(const struct dataset *dataset, const struct schema *schema)
{
    require(dataset->columns == schema_columns(schema));
    const bool dense = dataset->layout == DATASET_DENSE;
    const size_t entries =
        dense ? dataset->rows * dataset->columns : dataset->starts[dataset->rows];
    for (size_t i = 0; dataset->values != NULL && i < entries; i++) {
        require(isfinite(dataset->values[i]));
    }
    for (size_t row = 0; row < dataset->rows; row++) {
        const double response = dataset->responses[row];
        require(isfinite(response));
        require(schema_classes(schema) == 0 ||
                (response >= 0 && response < schema_classes(schema)));
        for (size_t i = dense ? entries : dataset->starts[row];
             !dense && i < dataset->starts[row + 1]; i++) {
            require(dataset->indices[i] < dataset->columns);
            require(i == dataset->starts[row] || dataset->indices[i - 1] < dataset->indices[i]);
        }
    }
}

/* A schema that was accepted has a name for each coefficient, and can be encoded and read again. */
static inline void require_usable(const struct schema *schema)
{
    struct buffer name = {0};
    const uint32_t dimension = schema_dimension(schema);
    for (uint32_t i = 0; i < dimension; i += 1 + dimension / 64) {
        schema_coefficient_name(schema, i, &name);
    }
    buffer_free(&name);
    struct schema *copy = schema_copy(schema);
    require(schema_equal(copy, schema));
    schema_destroy(copy);
}

/* Returns NULL if the text is refused. */
static inline struct site *open_site(struct bytes text, const char *columns)
{
    struct options options;
    options_init(&options);
    option_set(&options, OPTION_MIN_ROWS, "1");
    option_set(&options, OPTION_MIN_LEVEL_ROWS, "1");
    if (columns != NULL) {
        option_set(&options, OPTION_COLUMNS, columns);
    }
    struct site *site = NULL;
    struct error error;
    site_open_text("fuzz", text, &options, &site, &error);
    options_free(&options);
    return site;
}

static inline N3pc__Question question_of(unsigned choice, const char *formula)
{
    N3pc__Question question = N3PC__QUESTION__INIT;
    question.loss = (N3pc__Loss)(choice % (N3PC__LOSS__MULTINOMIAL + 1));
    question.intercept = (choice & 8) != 0;
    question.formula = (char *)formula;
    return question;
}

static inline void bind_site(struct site *site, const struct schema *schema, uint64_t rows)
{
    const struct dataset *train = NULL;
    const struct dataset *test = NULL;
    struct site_error error;
    if (site_bind(site, schema, &train, &test, &error)) {
        require(train->rows == rows);
        require_well_formed(train, schema);
    }
}

/* `peer` is a second site's profile, or NULL. */
static inline void fit_site(struct site *site, const N3pc__Question *question,
                            const N3pc__Profile *peer)
{
    struct site_profile profiles[] = {{"site", NULL}, {"peer", peer}};
    struct site_error error;
    struct schema *schema = NULL;
    if (site == NULL || !site_describe(site, question, &profiles[0].profile, &error)) {
        return;
    }
    require(profile_check(question, profiles[0].profile, &error.local));
    if (schema_agree(question, profiles, peer != NULL ? 2 : 1, &schema, &error.local)) {
        require(schema_admits(schema, profiles[0].profile, &error.local));
        require_usable(schema);
        bind_site(site, schema, profiles[0].profile->rows);
    }
    schema_destroy(schema);
}

/* An honest site's data, for a question with or without a formula. */
static inline struct site *open_honest_site(const N3pc__Question *question)
{
    return open_site(bytes_of_text(question_has_formula(question)
                                       ? "y,a,b,g,ok,my col\n0,2,5,u,TRUE,1\n1,3,7,w,FALSE,NA\n"
                                         "1,4,1,v,true,2\n0,6,2,u,FALSE,8\n"
                                       : "1 1:2 3:1\n0 2:1\n"),
                     NULL);
}

#endif

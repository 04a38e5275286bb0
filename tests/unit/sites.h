/* Sites made from text, taken as far as their datasets without any engine. */
#ifndef N3PC_TESTS_UNIT_SITES_H
#define N3PC_TESTS_UNIT_SITES_H

#include <string.h>

#include "client/site/site.h"
#include "tests/unit/runner.h"

enum {
    MOST_SITES = 4
};

/* The sites are called a, b, c and d, and so are their files. */
struct sites {
    size_t count;
    struct site *sites[MOST_SITES];
    struct site_profile profiles[MOST_SITES];
    const struct dataset *datasets[MOST_SITES];
    struct schema *schema;
    struct site_error error;
    struct buffer text;
};

static inline N3pc__Question ask(N3pc__Loss loss, const char *formula)
{
    N3pc__Question question = N3PC__QUESTION__INIT;
    question.loss = loss;
    question.formula = (char *)formula;
    return question;
}

/* With guards that let tiny tables through. */
static inline struct options lenient_options(void)
{
    struct options options;
    options_init(&options);
    option_set(&options, OPTION_MIN_ROWS, "1");
    option_set(&options, OPTION_MIN_LEVEL_ROWS, "1");
    return options;
}

static inline const char *site_name(size_t site)
{
    static const char *const NAMES[MOST_SITES] = {"a", "b", "c", "d"};
    return NAMES[site];
}

static inline bool sites_add(struct sites *sites, const char *text, const struct options *options)
{
    const size_t i = sites->count++;
    return site_open_text(site_name(i), bytes_of_text(text), options, &sites->sites[i],
                          &sites->error.local);
}

static inline bool sites_agree(struct sites *sites, N3pc__Question question)
{
    for (size_t i = 0; i < sites->count; i++) {
        struct site_profile *profile = &sites->profiles[i];
        profile->name = site_name(i);
        if (!site_describe(sites->sites[i], &question, &profile->profile, &sites->error)) {
            return false;
        }
        ck_assert(profile_check(&question, profile->profile, &sites->error.local));
    }
    schema_destroy(sites->schema);
    bool bound =
        schema_agree(&question, sites->profiles, sites->count, &sites->schema, &sites->error.local);
    for (size_t i = 0; bound && i < sites->count; i++) {
        const struct dataset *test = NULL;
        bound =
            site_bind(sites->sites[i], sites->schema, &sites->datasets[i], &test, &sites->error);
    }
    return bound;
}

/* One site or two, with lenient options; `second` may be NULL. */
static inline bool sites_fit(struct sites *sites, N3pc__Question question, const char *first,
                             const char *second)
{
    *sites = (struct sites){0};
    struct options options = lenient_options();
    const bool opened =
        sites_add(sites, first, &options) && (second == NULL || sites_add(sites, second, &options));
    options_free(&options);
    return opened && sites_agree(sites, question);
}

static inline void sites_free(struct sites *sites)
{
    for (size_t i = 0; i < sites->count; i++) {
        site_close(sites->sites[i]);
    }
    schema_destroy(sites->schema);
    buffer_free(&sites->text);
}

/* "(Intercept) a b" */
static inline const char *sites_names(struct sites *sites)
{
    sites->text.size = 0;
    for (uint32_t i = 0; i < schema_dimension(sites->schema); i++) {
        buffer_append_text(&sites->text, i > 0 ? " " : "");
        schema_coefficient_name(sites->schema, i, &sites->text);
    }
    return buffer_text(&sites->text);
}

static inline double dataset_at(const struct dataset *dataset, size_t row, uint32_t column)
{
    if (dataset->layout == DATASET_DENSE) {
        return dataset->values[row * dataset->columns + column];
    }
    for (size_t i = dataset->starts[row]; i < dataset->starts[row + 1]; i++) {
        if (dataset->indices[i] == column) {
            return dataset->values != NULL ? dataset->values[i] : 1;
        }
    }
    return 0;
}

/* Each row as "response: value value @offset; " */
static inline const char *dataset_text(const struct dataset *dataset, struct buffer *out)
{
    out->size = 0;
    for (size_t row = 0; row < dataset->rows; row++) {
        buffer_printf(out, "%s%.10g:", row > 0 ? "; " : "", dataset->responses[row]);
        for (uint32_t column = 0; column < dataset->columns; column++) {
            buffer_printf(out, " %.10g", dataset_at(dataset, row, column));
        }
        if (dataset->offsets != NULL) {
            buffer_printf(out, " @%.4g", dataset->offsets[row]);
        }
    }
    return buffer_text(out);
}

static inline const char *sites_rows(struct sites *sites, size_t site)
{
    return dataset_text(sites->datasets[site], &sites->text);
}

static inline void assert_says(const char *message, const char *part)
{
    ck_assert_msg(strstr(message, part) != NULL, "\"%s\" lacks \"%s\"", message, part);
}

static inline void assert_fits(struct sites *sites, N3pc__Question question, const char *first,
                               const char *second)
{
    const bool fits = sites_fit(sites, question, first, second);
    ck_assert_msg(fits, "%s", sites->error.local.message);
}

static inline void assert_refused(N3pc__Question question, const char *first, const char *second,
                                  const char *saying)
{
    struct sites sites;
    ck_assert_msg(!sites_fit(&sites, question, first, second), "expected \"%s\"", saying);
    ck_assert_int_eq(sites.error.local.kind, ERROR_INPUT);
    assert_says(sites.error.local.message, saying);
    sites_free(&sites);
}

#endif

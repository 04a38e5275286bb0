#include "client/site/libsvm.h"

#include <inttypes.h>
#include <stdlib.h>
#include <string.h>

#include "client/site/deal.h"
#include "common/data/libsvm.h"
#include "common/loss/loss.h"
#include "common/schema/bind_samples.h"
#include "common/schema/levels.h"
#include "common/util/number.h"

enum {
    SHORT_LIST = 48
};

/* The distinct labels in the order of their first rows. */
struct labels {
    size_t count;
    double values[MAX_LEVELS + 1];
    uint32_t last_line; /* where the last of them first occurs */
};

struct libsvm_site {
    struct site site;
    char *path;
    char *test_path;
    struct samples train;
    struct samples test;

    /* Of the whole file, since a part of it may show only two labels. */
    double first_labels[3];
    uint32_t third_label_line; /* 0 if there is no third */

    /* The guards judge the whole file too, since it has one owner. */
    uint64_t min_rows;
    uint64_t max_levels;
    bool has_few_rows;
    bool has_few_test_rows;
    bool has_many_labels;
};

static void find_labels(const struct samples *samples, size_t most, struct labels *labels)
{
    labels->count = 0;
    for (size_t row = 0; row < samples->rows && labels->count < most; row++) {
        bool known = false;
        for (size_t i = 0; i < labels->count; i++) {
            known |= labels->values[i] == samples->labels[row];
        }
        if (!known) {
            labels->values[labels->count++] = samples->labels[row];
            labels->last_line = samples->lines[row];
        }
    }
}

static bool describe_classes(struct libsvm_site *self, N3pc__Profile *profile,
                             struct site_error *error)
{
    const struct family *family = question_loss(&self->site.question).family;
    if (family->outcome == OUTCOME_BINARY && self->third_label_line > 0) {
        site_error_record(error, self->path, self->third_label_line,
                          "the %s loss takes two labels, but there is a third label", family->name);
        return site_error_confide(
            error, ": %s, after %s and %s; for more classes use --loss %s",
            number_format(self->first_labels[2]).text, number_format(self->first_labels[0]).text,
            number_format(self->first_labels[1]).text, family_usual_for(OUTCOME_CLASSES));
    }
    if (self->has_many_labels) {
        return site_error_set(error, self->path, 0,
                              "the labels have over %" PRIu64
                              " classes, which the site refuses (--max-levels); ask the site to "
                              "raise it",
                              self->max_levels);
    }
    struct labels labels;
    find_labels(&self->train, MAX_LEVELS + 1, &labels);
    if (labels.count > MAX_LEVELS) {
        return site_error_set(error, self->path, labels.last_line,
                              "the labels are past the limit of %d classes", MAX_LEVELS);
    }
    struct arena *arena = &self->site.description;
    char **names = arena_take(arena, labels.count, sizeof *names);
    for (size_t i = 0; i < labels.count; i++) {
        names[i] = arena_copy_text(arena, number_format(labels.values[i]).text);
    }
    /* Sorted, so that they do not tell which label the first row has. */
    profile->classes = levels_unite((struct names){names, labels.count}, arena).names;
    profile->n_classes = labels.count;
    return true;
}

/* The list tells a wide model which coordinates this site needs. It is left out where it would
 * change little: every index in a small range is then taken to be in use. */
static bool is_worth_listing(struct features held, const struct samples *train)
{
    const size_t range = samples_width(train);
    const bool is_in_range =
        held.count == 0 || (held.indices[held.count - 1] == train->highest_index &&
                            (held.indices[0] == 0) == train->index_zero);
    return !is_in_range || range > MAX_DIMENSION ||
           (held.count < range && (held.count < SHORT_LIST || 2 * held.count < range));
}

static bool describe_features(struct libsvm_site *self, N3pc__Profile *profile,
                              struct site_error *error)
{
    profile->highest_index = self->train.highest_index;
    profile->index_zero = self->train.index_zero;
    if (self->site.question.secure) {
        return profile->highest_index <= MAX_DIMENSION ||
               site_error_set(error, self->path, 0,
                              "--secure takes indices up to %d, since a wider model would need "
                              "each site's list of features",
                              MAX_DIMENSION);
    }
    struct features held = samples_features(&self->train);
    if (self->test.rows > 0) {
        const struct features trained = held;
        const struct features tested = samples_features(&self->test);
        held = features_unite(trained, tested);
        free(trained.indices);
        free(tested.indices);
    }
    if (is_worth_listing(held, &self->train)) {
        profile->feature_gaps = features_to_gaps(held, &self->site.description);
        profile->n_feature_gaps = held.count;
    }
    free(held.indices);
    return held.count <= MAX_COEFFICIENTS ||
           site_error_set(error, self->path, 0, "the features in use are past the limit of %d",
                          MAX_COEFFICIENTS);
}

static bool describe(struct site *site, N3pc__Profile *profile, struct site_error *error)
{
    struct libsvm_site *self = (struct libsvm_site *)site;
    if (question_has_formula(&site->question) || site->question.tabulate) {
        return site_error_set(
            error, self->path, 0,
            "the data is in LIBSVM format, but %s needs a table with named columns",
            site->question.tabulate ? "a description" : "--formula");
    }
    if (self->has_few_rows || self->has_few_test_rows) {
        return site_error_set(error, self->has_few_rows ? self->path : self->test_path, 0,
                              "the %s has fewer than %" PRIu64
                              " rows, which the site refuses (--min-rows); run without this site, "
                              "or ask the site to lower it",
                              self->has_few_rows ? "data" : "test data", self->min_rows);
    }
    profile->rows = self->train.rows;
    profile->fingerprint = samples_fingerprint(&self->train);
    profile->has_test = self->test.rows > 0;
    if (!describe_features(self, profile, error)) {
        return false;
    }
    if (question_has_classes(&site->question)) {
        return describe_classes(self, profile, error);
    }
    const struct family *family = question_loss(&site->question).family;
    for (size_t row = 0; family->likelihood_constant != NULL && row < profile->rows; row++) {
        profile->saturated_log_likelihood += family->likelihood_constant(self->train.labels[row]);
    }
    return samples_check_outcomes(&self->train, self->path, family, error);
}

static bool bind(struct site *site, const struct schema *schema, struct site_error *error)
{
    struct libsvm_site *self = (struct libsvm_site *)site;
    return samples_bind(&self->train, self->path, schema, &site->train, error) &&
           (self->test.rows == 0 ||
            samples_bind(&self->test, self->test_path, schema, &site->test, error));
}

static void unbind(struct site *site)
{
    const struct libsvm_site *self = (struct libsvm_site *)site;
    samples_unbind(&self->train, &site->train);
    samples_unbind(&self->test, &site->test);
}

static bool deal(struct site *site, size_t count, struct site **parts, struct error *error)
{
    struct libsvm_site *whole = (struct libsvm_site *)site;
    if (!deal_check(whole->path, whole->train.rows, count, error)) {
        return false;
    }
    struct samples *dealt = memory_zeroed(count, 2 * sizeof *dealt);
    samples_deal(&whole->train, count, dealt);
    samples_deal(&whole->test, count, dealt + count);
    for (size_t i = 0; i < count; i++) {
        struct libsvm_site *part = memory_copy(whole, 1, sizeof *whole);
        part->site = (struct site){.form = site->form};
        part->path = memory_copy_text(whole->path);
        part->test_path = memory_copy_text(whole->test_path);
        part->train = dealt[i];
        part->test = dealt[count + i];
        parts[i] = &part->site;
    }
    free(dealt);
    return true;
}

static void destroy(struct site *site)
{
    struct libsvm_site *self = (struct libsvm_site *)site;
    samples_free(&self->train);
    samples_free(&self->test);
    free(self->path);
    free(self->test_path);
    free(self);
}

static const struct site_form LIBSVM_FORM = {deal, NULL, NULL,   describe,
                                             NULL, bind, unbind, destroy};

static bool read_guards(const struct options *options, struct libsvm_site *self,
                        struct error *error)
{
    static const enum option_id FOR_TABLES[] = {
        OPTION_ALLOW_COLUMNS, OPTION_MAX_COEFFICIENTS_PER_ROW, OPTION_MIN_LEVEL_ROWS};
    for (size_t i = 0; i < COUNT_OF(FOR_TABLES); i++) {
        const enum option_id id = FOR_TABLES[i];
        const bool asks_nothing =
            id == OPTION_MIN_LEVEL_ROWS && strcmp(option_text(options, id), "1") == 0;
        if (option_given(options, id) && !asks_nothing) {
            return error_set(error, ERROR_INPUT, "%s: --%s is for tables, but this is LIBSVM data",
                             self->path, option_name(id));
        }
    }
    return (!option_given(options, OPTION_MIN_ROWS) ||
            option_count(options, OPTION_MIN_ROWS, 1, UINT32_MAX, &self->min_rows, error)) &&
           (!option_given(options, OPTION_MAX_LEVELS) ||
            option_count(options, OPTION_MAX_LEVELS, 2, MAX_LEVELS, &self->max_levels, error));
}

bool libsvm_site_open(const struct text *train, const struct text *test,
                      const struct options *options, struct pool *pool, struct site **site,
                      struct error *error)
{
    struct libsvm_site *self = memory_zeroed(1, sizeof *self);
    self->site.form = &LIBSVM_FORM;
    self->path = memory_copy_text(train->path);
    self->test_path = memory_copy_text(test != NULL ? test->path : "");
    if (!read_guards(options, self, error) ||
        !libsvm_parse(train, LIBSVM_TRAIN, pool, &self->train, error) ||
        (test != NULL && !libsvm_parse(test, LIBSVM_TEST, pool, &self->test, error))) {
        destroy(&self->site);
        return false;
    }
    struct labels labels;
    find_labels(&self->train, COUNT_OF(self->first_labels), &labels);
    for (size_t i = 0; i < labels.count; i++) {
        self->first_labels[i] = labels.values[i];
    }
    self->third_label_line = labels.count > 2 ? labels.last_line : 0;
    find_labels(&self->train, self->max_levels + 1, &labels);
    self->has_many_labels = self->max_levels > 0 && labels.count > self->max_levels;
    self->has_few_rows = self->train.rows < self->min_rows;
    self->has_few_test_rows = test != NULL && self->test.rows < self->min_rows;
    *site = &self->site;
    return true;
}

#include "server/output/fit_table.h"

#include <inttypes.h>
#include <math.h>

#include "common/model/cautions.h"
#include "common/model/coefficients.h"
#include "common/model/nuisance.h"
#include "common/model/term_tests.h"
#include "common/util/escape.h"
#include "server/output/caveats.h"
#include "server/output/grid.h"
#include "server/output/phrase.h"

enum {
    MOST_ROWS = 100
};

/* Four significant digits, or all those of a whole number of up to seven. */
static void add_figure(struct grid *grid, double value)
{
    if (isnan(value)) {
        grid_add(grid, "NA");
    } else if (fabs(value) >= 999.95 && fabs(value) < 1e7) {
        grid_add(grid, "%.0f", value);
    } else {
        grid_add(grid, "%#.4g", value);
    }
}

static void add_test(struct grid *grid, double statistic, double p)
{
    if (isnan(statistic)) {
        grid_add(grid, "NA");
        grid_add(grid, "NA");
        return;
    }
    grid_add(grid, fabs(statistic) < 1e6 ? "%.2f" : "%.2e", statistic);
    grid_add(grid, "%s", phrase_p(p).text);
}

/* The interval is that of the ratio where there is one, since that is what gets reported. */
static void add_interval(struct grid *grid, const struct coefficient_row *row, bool has_ratio)
{
    const enum coefficient_figure last = has_ratio ? FIGURE_RATIO_HIGH : FIGURE_HIGH;
    for (enum coefficient_figure at = has_ratio ? FIGURE_RATIO : FIGURE_LOW; at <= last; at++) {
        if (has_ratio && row->is_extra) {
            grid_add(grid, "%s", "");
        } else {
            add_figure(grid, row->figures[at]);
        }
    }
}

static void print_tests(const struct coefficient_table *table, size_t count, struct buffer *out)
{
    const bool has_ratio = table->ratio != NULL;
    struct grid grid = {.columns = has_ratio ? 8 : 7};
    grid_add(&grid, "term");
    grid_add(&grid, "estimate");
    grid_add(&grid, "std. error");
    grid_add(&grid, "%s", table->test);
    grid_add(&grid, "p");
    if (has_ratio) {
        grid_add(&grid, "%s ratio", table->ratio);
    }
    grid_add(&grid, "2.5%%");
    grid_add(&grid, "97.5%%");
    for (size_t i = 0; i < count; i++) {
        const double *figures = table->rows[i].figures;
        grid_add(&grid, "%s", table->rows[i].name);
        add_figure(&grid, figures[FIGURE_VALUE]);
        add_figure(&grid, figures[FIGURE_STD_ERROR]);
        add_test(&grid, figures[FIGURE_STATISTIC], figures[FIGURE_P_VALUE]);
        add_interval(&grid, &table->rows[i], has_ratio);
    }
    grid_finish(&grid, out);
}

static void print_estimates(const struct coefficient_table *table, size_t count, struct buffer *out)
{
    struct grid grid = {.columns = 3};
    grid_add(&grid, "term");
    grid_add(&grid, "estimate");
    grid_add(&grid, "%s", "");
    for (size_t i = 0; i < count; i++) {
        grid_add(&grid, "%s", table->rows[i].name);
        add_figure(&grid, table->rows[i].figures[FIGURE_VALUE]);
        grid_add(&grid, "%s", table->rows[i].separated ? "separated" : "");
    }
    grid_finish(&grid, out);
}

static void print_deviance(const char *title, double deviance, double freedom, struct buffer *out)
{
    if (isfinite(deviance)) {
        buffer_printf(out, "%-18s %.7g", title, deviance);
        if (!isnan(freedom)) {
            buffer_printf(out, " on %.0f degrees of freedom", freedom);
        }
        buffer_append_text(out, "\n");
    }
}

static const char *why_no_errors(const struct model *model)
{
    const struct fit_statistics *statistics = model->statistics;
    if (model->lambda > 0) {
        return "the fit is penalised";
    }
    if (statistics->separated != NULL) {
        return "some estimates are infinite";
    }
    if (statistics->vcov.kind == VCOV_CLUSTER && statistics->clusters == 1) {
        return "all rows are in one cluster";
    }
    return statistics->residual_df <= 0 ? "no degrees of freedom are left"
                                        : "the fit is not at a well-defined optimum";
}

/* The test of a term with one coefficient is that coefficient's, so it is not repeated. */
static void print_term_tests(const struct model *model, struct buffer *out)
{
    struct arena arena = {0};
    const struct term_tests tests = term_tests_of(model, &arena);
    struct grid grid = {.columns = 4};
    for (size_t i = 0; i < tests.count && grid.count < grid.columns * MOST_ROWS; i++) {
        const struct term_test *test = &tests.rows[i];
        if (test->freedom < 2) {
            continue;
        }
        if (grid.count == 0) {
            buffer_append_text(out, "\n");
            grid_add(&grid, "whole term");
            grid_add(&grid, "df");
            grid_add(&grid, "Wald %s", tests.test);
            grid_add(&grid, "p");
        }
        grid_add(&grid, "%s", test->term);
        grid_add(&grid, "%u", test->freedom);
        add_test(&grid, test->statistic, test->p);
    }
    grid_finish(&grid, out);
    arena_free(&arena);
}

static void print_caveats(const struct model *model, struct buffer *out)
{
    struct arena arena = {0};
    const struct names caveats = caveats_of(model, &arena);
    for (size_t i = 0; i < caveats.count; i++) {
        escape_line(out, caveats.items[i]);
        buffer_append_text(out, "\n");
    }
    arena_free(&arena);
}

static void print_cautions(const struct model *model, struct buffer *out)
{
    const struct cautions cautions = cautions_of(model);
    for (size_t i = 0; i < cautions.count; i++) {
        buffer_printf(out, "Caution: %s\n", cautions.sentences[i]);
    }
}

static void print_follow_up(const struct model *model, struct buffer *out)
{
    const struct fit_statistics *statistics = model->statistics;
    if (!isnan(statistics->events)) {
        const char *how = schema_has_weights(model->schema) ? ", unweighted" : "";
        buffer_printf(out, "%-18s %.0f in %" PRIu64 " rows%s\n", "Events", statistics->events,
                      statistics->rows, how);
        buffer_printf(out, "%-18s %.10g%s\n", "Person-time", statistics->person_time, how);
    }
}

static void print_totals(const struct model *model, struct buffer *out)
{
    const struct fit_statistics *statistics = model->statistics;
    print_follow_up(model, out);
    print_deviance("Null deviance", statistics->null_deviance, statistics->null_df, out);
    print_deviance("Residual deviance", statistics->deviance, statistics->residual_df, out);
    if (model->loss.family->estimates_dispersion) {
        print_deviance("Dispersion", statistics->dispersion, NAN, out);
    }
    const struct nuisance nuisance = nuisance_of(model);
    if (nuisance.name != NULL) {
        buffer_printf(out, "%-18s %.7g", nuisance.name, nuisance.value);
        if (!isnan(nuisance.std_error)) {
            buffer_printf(out, " with standard error %.4g", nuisance.std_error);
        }
        buffer_append_text(out, "\n");
    }
    if (isfinite(statistics->aic)) {
        buffer_printf(out, "%-18s %.7g with ", "Log-likelihood", fit_log_likelihood(statistics));
        phrase_count(out, statistics->parameters, "parameter");
        buffer_append_text(out, "\n");
    }
    print_deviance("AIC", statistics->aic, NAN, out);
}

void fit_table_print(const struct model *model, struct buffer *out)
{
    struct coefficient_table table = coefficient_table_of(model);
    const size_t count = table.count < MOST_ROWS ? table.count : MOST_ROWS;
    if (model->statistics->std_errors != NULL) {
        print_tests(&table, count, out);
    } else {
        print_estimates(&table, count, out);
    }
    if (count < table.count) {
        buffer_printf(out, "... and %zu more in coefficients.csv\n", table.count - count);
    }
    print_caveats(model, out);
    print_cautions(model, out);
    if (model->statistics->std_errors == NULL) {
        buffer_printf(out, "No standard errors: %s.\n", why_no_errors(model));
    }
    print_term_tests(model, out);
    buffer_append_text(out, "\n");
    print_totals(model, out);
    buffer_append_text(out, "\n");
    coefficient_table_free(&table);
}

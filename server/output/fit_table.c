#include "server/output/fit_table.h"

#include <math.h>

#include "common/model/coefficients.h"
#include "common/util/escape.h"
#include "server/output/grid.h"
#include "server/output/phrase.h"

enum {
    MOST_ROWS = 100,
    MOST_NAMES = 20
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
    if (p < 1e-300) {
        grid_add(grid, "<1e-300");
    } else {
        grid_add(grid, p < 1e-4 ? "%.1e" : "%.4f", p);
    }
}

/* The interval is that of the ratio where there is one, since that is what gets reported. */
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
        if (has_ratio) {
            add_figure(&grid, figures[FIGURE_RATIO]);
        }
        add_figure(&grid, figures[has_ratio ? FIGURE_RATIO_LOW : FIGURE_LOW]);
        add_figure(&grid, figures[has_ratio ? FIGURE_RATIO_HIGH : FIGURE_HIGH]);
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
    if (model->lambda > 0) {
        return "the fit is penalised";
    }
    if (model->statistics->separated != NULL) {
        return "some estimates are infinite";
    }
    return model->statistics->residual_df > 0 ? "the fit is not at a well-defined optimum"
                                              : "no degrees of freedom are left";
}

static void print_classes(const struct model *model, struct buffer *out)
{
    buffer_append_text(out, "The odds are those of ");
    escape_line(out, model->loss.family->outcome == OUTCOME_BINARY
                         ? schema_class_label(model->schema, 1)
                         : "each class");
    buffer_append_text(out, " against ");
    escape_line(out, schema_class_label(model->schema, 0));
    buffer_append_text(out, ".\n");
}

static void print_notes(const struct model *model, const struct coefficient_table *table,
                        struct buffer *out)
{
    if (schema_classes(model->schema) > 0) {
        print_classes(model, out);
    }
    struct name_list aside = {.most = MOST_NAMES};
    for (size_t i = 0; i < table->count; i++) {
        if (table->rows[i].set_aside) {
            name_list_add(&aside, table->rows[i].name);
        }
    }
    name_list_finish(&aside, "Set aside as collinear with earlier columns: ", ".\n", out);

    const struct fit_statistics *statistics = model->statistics;
    if (statistics->std_errors == NULL) {
        buffer_printf(out, "No standard errors: %s.\n", why_no_errors(model));
    }
    buffer_append_text(out, "\n");
    print_deviance("Null deviance", statistics->null_deviance, statistics->null_df, out);
    print_deviance("Residual deviance", statistics->deviance, statistics->residual_df, out);
    if (model->loss.family->estimates_dispersion) {
        print_deviance("Dispersion", statistics->dispersion, NAN, out);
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
    print_notes(model, &table, out);
    buffer_append_text(out, "\n");
    coefficient_table_free(&table);
}

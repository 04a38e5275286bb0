#include "common/model/coefficients.h"

#include <math.h>

#include "common/model/distribution.h"
#include "common/util/escape.h"
#include "common/util/number.h"

const char *figure_key(enum coefficient_figure figure)
{
    static const char *const KEYS[FIGURE_COUNT] = {
        [FIGURE_VALUE] = "value",
        [FIGURE_STD_ERROR] = "std_error",
        [FIGURE_STATISTIC] = "statistic",
        [FIGURE_P_VALUE] = "p_value",
        [FIGURE_LOW] = "ci_low",
        [FIGURE_HIGH] = "ci_high",
        [FIGURE_RATIO] = "ratio",
        [FIGURE_RATIO_LOW] = "ratio_ci_low",
        [FIGURE_RATIO_HIGH] = "ratio_ci_high",
    };
    return KEYS[figure];
}

const char *coefficient_test(const struct model *model)
{
    return model->loss.family->estimates_dispersion ? "t" : "z";
}

double coefficient_freedom(const struct model *model)
{
    return model->loss.family->estimates_dispersion ? model->statistics->residual_df : HUGE_VAL;
}

static void add_wald_tests(struct coefficient_table *table, double freedom)
{
    const double critical = student_critical_value(0.05, freedom);
    for (size_t i = 0; i < table->count; i++) {
        double *figures = table->rows[i].figures;
        const double value = figures[FIGURE_VALUE];
        const double error = figures[FIGURE_STD_ERROR];
        figures[FIGURE_STATISTIC] = value / error;
        figures[FIGURE_P_VALUE] = student_two_sided_p(value / error, freedom);
        figures[FIGURE_LOW] = value - critical * error;
        figures[FIGURE_HIGH] = value + critical * error;
        if (table->ratio != NULL && !table->rows[i].is_extra) {
            figures[FIGURE_RATIO] = exp(value);
            figures[FIGURE_RATIO_LOW] = exp(figures[FIGURE_LOW]);
            figures[FIGURE_RATIO_HIGH] = exp(figures[FIGURE_HIGH]);
        }
    }
}

static void fill_row(const struct model *model, uint32_t coefficient, struct coefficient_row *row)
{
    for (enum coefficient_figure figure = 0; figure < FIGURE_COUNT; figure++) {
        row->figures[figure] = NAN;
    }
    row->set_aside = coefficient == SCHEMA_SET_ASIDE;
    if (row->set_aside) {
        return;
    }
    row->is_extra = schema_is_extra(model->schema, coefficient);
    row->figures[FIGURE_VALUE] = model->values[coefficient];
    const struct fit_statistics *statistics = model->statistics;
    if (statistics != NULL && statistics->std_errors != NULL) {
        row->figures[FIGURE_STD_ERROR] = statistics->std_errors[coefficient];
    }
    if (statistics != NULL && statistics->separated != NULL) {
        row->separated = statistics->separated[coefficient];
    }
}

struct coefficient_table coefficient_table_of(const struct model *model)
{
    struct coefficient_table table = {
        .count = schema_listed_count(model->schema),
        .test = coefficient_test(model),
        .ratio = model->loss.variant->ratio,
    };
    table.rows = arena_zeroed(&table.storage, table.count, sizeof *table.rows);
    struct buffer name = {0};
    for (uint32_t i = 0; i < table.count; i++) {
        name.size = 0;
        fill_row(model, schema_listed(model->schema, i, &name), &table.rows[i]);
        table.rows[i].name = arena_copy_text(&table.storage, buffer_text(&name));
    }
    buffer_free(&name);
    if (model->statistics != NULL && model->statistics->std_errors != NULL) {
        add_wald_tests(&table, coefficient_freedom(model));
    }
    return table;
}

void coefficient_table_free(struct coefficient_table *table)
{
    arena_free(&table->storage);
    *table = (struct coefficient_table){0};
}

static void encode_header(const struct coefficient_table *table, enum coefficient_figure end,
                          struct buffer *csv)
{
    buffer_append_text(csv, "name");
    for (enum coefficient_figure figure = 0; figure < end; figure++) {
        if (figure >= FIGURE_RATIO) {
            buffer_printf(csv, ",%s_%s", table->ratio, figure_key(figure));
        } else {
            buffer_printf(csv, ",%s",
                          figure == FIGURE_STATISTIC ? table->test : figure_key(figure));
        }
    }
    buffer_append_text(csv, ",note\n");
}

void coefficients_encode(const struct model *model, struct buffer *csv)
{
    struct coefficient_table table = coefficient_table_of(model);
    const enum coefficient_figure end = table.ratio != NULL ? FIGURE_COUNT : FIGURE_RATIO;
    encode_header(&table, end, csv);
    for (size_t i = 0; i < table.count; i++) {
        const struct coefficient_row *row = &table.rows[i];
        escape_csv(csv, row->name);
        for (enum coefficient_figure figure = 0; figure < end; figure++) {
            buffer_printf(csv, ",%s", number_format_cell(row->figures[figure]).text);
        }
        const char *note = row->separated ? "separated" : "";
        buffer_printf(csv, ",%s\n", row->set_aside ? "collinear" : note);
    }
    coefficient_table_free(&table);
}

#include "common/model/bounds.h"

#include <math.h>

#include "common/linalg/vector.h"
#include "common/loss/rows.h"
#include "common/model/coefficients.h"
#include "common/model/distribution.h"

/* Of what it would be if nothing cancelled. A smaller one has under three right digits. */
static const double LEAST_VARIANCE = 1e-13;

static bool check_model(const struct model *model, enum bounds_kind kind, struct error *error)
{
    const struct family *family = model->loss.family;
    if (family->outcome == OUTCOME_CLASSES) {
        return error_set(error, ERROR_INPUT, "intervals are not supported for the %s loss",
                         family->name);
    }
    if (!model_has_covariance(model)) {
        return error_set(error, ERROR_INPUT,
                         "the model has no covariance; fit it again with this version, with "
                         "--lambda 0 and at most %d coefficients, until it converges",
                         MAX_COVARIANCE_ORDER);
    }
    return kind != BOUNDS_PREDICTION || model->loss.variant->quadratic ||
           error_set(error, ERROR_INPUT,
                     "only a linear model has an interval for a new outcome; 'confidence' gives "
                     "one for the fitted value");
}

bool bounder_create(const struct model *model, enum bounds_kind kind, double coverage,
                    struct bounder *bounder, struct error *error)
{
    if (!check_model(model, kind, error)) {
        return false;
    }
    *bounder = (struct bounder){
        .model = model,
        .multiple = student_critical_value(1 - coverage, coefficient_freedom(model)),
        .added_variance = kind == BOUNDS_PREDICTION ? model->statistics->dispersion : 0,
    };
    return true;
}

/* a' covariance a, or NAN where its addends cancel to little more than their rounding. */
static double variance_of(const double *covariance, size_t order, struct row row)
{
    double variance = 0;
    double addends = 0;
    for (size_t i = 0; i < row.length; i++) {
        const double *line = covariance + row_column(row, i) * order;
        for (size_t j = 0; j < row.length; j++) {
            variance += line[row_column(row, j)] * (row_value(row, i) * row_value(row, j));
        }
        addends += fabs(row_value(row, i)) * sqrt(line[row_column(row, i)]);
    }
    return variance >= LEAST_VARIANCE * addends * addends ? variance : (double)NAN;
}

/* |root' a|^2, which loses half as many digits. */
static double variance_by_root(const double *root, size_t order, struct row row)
{
    double parts[MAX_COVARIANCE_ORDER];
    vector_clear(order, parts);
    for (size_t i = 0; i < row.length; i++) {
        vector_add_scaled(order, row_value(row, i), root + row_column(row, i) * order, parts);
    }
    return vector_dot(order, parts, parts);
}

static double fitted_at(const struct model *model, double margin)
{
    const uint32_t columns = schema_columns(model->schema);
    double probabilities[2];
    const struct new_row row = {
        .margins = &margin,
        .blocks = 1,
        .response = NAN,
        .probabilities = probabilities,
        .extras = model->values + columns,
        .extra_count = schema_dimension(model->schema) - columns,
    };
    return model->loss.family->predict(model->loss.variant, &row).fitted;
}

struct bounds bounder_apply(const struct bounder *bounder, const struct dataset *dataset,
                            size_t row, double margin)
{
    const struct model *model = bounder->model;
    const struct fit_statistics *statistics = model->statistics;
    const size_t order = model_coefficient_count(model);
    const double variance =
        statistics->covariance_root != NULL
            ? variance_by_root(statistics->covariance_root, order, rows_at(dataset, row))
            : variance_of(statistics->covariance, order, rows_at(dataset, row));
    const double reach = bounder->multiple * sqrt(variance + bounder->added_variance);
    const double below = fitted_at(model, margin - reach);
    const double fitted = fitted_at(model, margin);
    const double above = fitted_at(model, margin + reach);
    /* A link such as the inverse falls, and across its pole the ends no longer enclose the fit. */
    if (!((below <= fitted && fitted <= above) || (above <= fitted && fitted <= below))) {
        return (struct bounds){sqrt(variance), NAN, NAN};
    }
    return (struct bounds){sqrt(variance), fmin(below, above), fmax(below, above)};
}

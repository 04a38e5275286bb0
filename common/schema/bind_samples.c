#include "common/schema/bind_samples.h"

#include <math.h>
#include <stdlib.h>

#include "common/schema/bind_dense.h"
#include "common/schema/layout.h"
#include "common/util/number.h"

bool samples_check_outcomes(const struct samples *samples, const char *path,
                            const struct family *family, struct site_error *error)
{
    struct error fault;
    for (size_t row = 0; row < samples->rows; row++) {
        if (!family_takes_response(family, samples->labels[row], &fault)) {
            site_error_record(error, path, samples->lines[row], "a label %s", fault.message);
            return site_error_confide(error, ": %s", number_format(samples->labels[row]).text);
        }
    }
    return true;
}

static bool bind_classes(const struct samples *samples, const char *path,
                         const struct levels *classes, struct dataset *dataset,
                         struct site_error *error)
{
    dataset->responses = memory_resize(NULL, samples->rows, sizeof *dataset->responses);
    for (size_t row = 0; row < samples->rows; row++) {
        const double label = samples->labels[row];
        const uint32_t level = levels_find_number(classes, label);
        if (level == NO_LEVEL && !isnan(label)) {
            site_error_record(error, path, samples->lines[row],
                              "a label is not one of the model's classes");
            return site_error_confide(error, ": %s", number_format(label).text);
        }
        dataset->responses[row] = level != NO_LEVEL ? level : label;
    }
    return true;
}

/* The column of each index up to the samples' highest. */
static uint16_t *map_indices(const struct samples *samples, const struct schema *schema,
                             bool *keeps_all)
{
    uint16_t *columns = memory_resize(NULL, samples->highest_index + 1, sizeof *columns);
    const uint32_t lowest = !schema->index_zero;
    *keeps_all = true;
    for (uint32_t index = !samples->index_zero; index <= samples->highest_index; index++) {
        const bool known = index >= lowest && index <= schema->highest_index;
        columns[index] = known ? schema->column_at[index - lowest + schema->intercept] : NO_COLUMN;
        *keeps_all &= columns[index] != NO_COLUMN;
    }
    return columns;
}

static void fill_dense(const struct samples *samples, const uint16_t *columns, bool intercept,
                       struct dataset *dataset)
{
    dataset->values =
        memory_zeroed_in_bulk(dataset->rows, dataset->columns * sizeof *dataset->values);
    for (size_t row = 0; row < samples->rows; row++) {
        double *values = dataset->values + row * dataset->columns;
        values[0] = intercept;
        for (size_t i = samples->starts[row]; i < samples->starts[row + 1]; i++) {
            const uint16_t column = columns[samples->indices[i]];
            if (column != NO_COLUMN) {
                values[column] = samples->values != NULL ? samples->values[i] : 1;
            }
        }
    }
}

static void fill_sparse(const struct samples *samples, const uint16_t *columns, bool intercept,
                        struct dataset *dataset)
{
    const size_t most = samples->starts[samples->rows] + samples->rows;
    dataset->starts = memory_zeroed(samples->rows + 1, sizeof *dataset->starts);
    dataset->indices = memory_resize(NULL, most, sizeof *dataset->indices);
    if (samples->values != NULL) {
        dataset->values = memory_resize(NULL, most, sizeof *dataset->values);
    }
    size_t used = 0;
    for (size_t row = 0; row < samples->rows; row++) {
        dataset->indices[used] = 0;
        if (samples->values != NULL) {
            dataset->values[used] = 1;
        }
        used += intercept;
        for (size_t i = samples->starts[row]; i < samples->starts[row + 1]; i++) {
            dataset->indices[used] = columns[samples->indices[i]];
            if (samples->values != NULL) {
                dataset->values[used] = samples->values[i];
            }
            used += dataset->indices[used] != NO_COLUMN;
        }
        dataset->starts[row + 1] = used;
    }
}

static void renumber_sparse(const struct samples *samples, const uint16_t *columns,
                            struct dataset *dataset)
{
    const size_t entries = samples->starts[samples->rows];
    dataset->starts = samples->starts;
    dataset->values = samples->values;
    dataset->indices = memory_resize(NULL, entries, sizeof *dataset->indices);
    for (size_t i = 0; i < entries; i++) {
        dataset->indices[i] = columns[samples->indices[i]];
    }
}

static void bind_features(const struct samples *samples, const struct schema *schema,
                          struct dataset *dataset)
{
    const bool intercept = schema_has_intercept(schema);
    bool keeps_all = false;
    uint16_t *columns = map_indices(samples, schema, &keeps_all);
    if (samples_are_dense(samples)) {
        dense_bind(samples, columns, intercept, dataset);
        free(columns);
        return;
    }
    const bool same_entries = keeps_all && !intercept;
    const size_t entries = samples->starts[samples->rows] + (intercept ? samples->rows : 0);

    dataset->layout =
        dataset_best_layout(dataset->rows, dataset->columns, entries, samples->values == NULL);
    if (same_entries && entries == dataset->rows * dataset->columns && samples->values != NULL) {
        dataset->values = samples->values;
    } else if (dataset->layout == DATASET_DENSE) {
        fill_dense(samples, columns, intercept, dataset);
    } else if (same_entries) {
        renumber_sparse(samples, columns, dataset);
    } else {
        fill_sparse(samples, columns, intercept, dataset);
    }
    free(columns);
}

bool samples_bind(const struct samples *samples, const char *path, const struct schema *schema,
                  struct dataset *dataset, struct site_error *error)
{
    *dataset = (struct dataset){
        .rows = samples->rows, .columns = schema->columns, .responses = samples->labels};
    const bool valid = schema->classes.count > 0
                           ? bind_classes(samples, path, &schema->classes, dataset, error)
                           : samples_check_outcomes(samples, path, schema->family, error);
    if (!valid) {
        samples_unbind(samples, dataset);
        return false;
    }
    bind_features(samples, schema, dataset);
    return true;
}

void samples_unbind(const struct samples *samples, struct dataset *dataset)
{
    dataset->starts = dataset->starts == samples->starts ? NULL : dataset->starts;
    dataset->values = dataset->values == samples->values ? NULL : dataset->values;
    dataset->codes = dataset->codes == samples->codes ? NULL : dataset->codes;
    dataset->responses = dataset->responses == samples->labels ? NULL : dataset->responses;
    dataset_free(dataset);
}

void samples_bequeath(struct samples *samples, const struct dataset *dataset)
{
    samples->starts = samples->starts == dataset->starts ? NULL : samples->starts;
    samples->values = samples->values == dataset->values ? NULL : samples->values;
    samples->codes = samples->codes == dataset->codes ? NULL : samples->codes;
    samples->labels = samples->labels == dataset->responses ? NULL : samples->labels;
    samples_free(samples);
}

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

/* Turns indices into columns, or NO_COLUMN. Returns whether all have one. */
static bool find_columns(const struct schema *schema, size_t count, const uint32_t *indices,
                         uint32_t *columns)
{
    struct arena arena = {0};
    const struct feature_finder finder = feature_finder_make(schema->features, &arena);
    const uint32_t features = schema->places - schema->intercept;
    const uint32_t lowest = !schema->index_zero;
    bool keeps_all = true;
    for (size_t i = 0; i < count; i++) {
        const uint32_t position = schema->features.count > 0
                                      ? feature_finder_find(&finder, indices[i])
                                      : indices[i] - lowest;
        columns[i] =
            position < features ? layout_column(schema, position + schema->intercept) : NO_COLUMN;
        keeps_all &= columns[i] != NO_COLUMN;
    }
    arena_free(&arena);
    return keeps_all;
}

/* In these two, `columns` has an item for each entry. */
static void fill_dense(const struct samples *samples, const uint32_t *columns, bool intercept,
                       struct dataset *dataset)
{
    dataset->values =
        memory_zeroed_in_bulk(dataset->rows, dataset->columns * sizeof *dataset->values);
    for (size_t row = 0; row < samples->rows; row++) {
        double *values = dataset->values + row * dataset->columns;
        values[0] = intercept;
        for (size_t i = samples->starts[row]; i < samples->starts[row + 1]; i++) {
            if (columns[i] != NO_COLUMN) {
                values[columns[i]] = samples->values != NULL ? samples->values[i] : 1;
            }
        }
    }
}

static void fill_sparse(const struct samples *samples, const uint32_t *columns, bool intercept,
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
            dataset->indices[used] = columns[i];
            if (samples->values != NULL) {
                dataset->values[used] = samples->values[i];
            }
            used += columns[i] != NO_COLUMN;
        }
        dataset->starts[row + 1] = used;
    }
}

static void bind_dense_rows(const struct samples *samples, const struct schema *schema,
                            struct dataset *dataset)
{
    const struct features all = features_up_to(samples->highest_index, true);
    find_columns(schema, all.count, all.indices, all.indices);
    dense_bind(samples, all.indices, schema_has_intercept(schema), dataset);
    free(all.indices);
}

static void bind_sparse_rows(const struct samples *samples, const struct schema *schema,
                             struct dataset *dataset)
{
    const bool intercept = schema_has_intercept(schema);
    const size_t stored = samples->starts[samples->rows];
    uint32_t *columns = memory_resize(NULL, stored, sizeof *columns);
    const bool same_entries = find_columns(schema, stored, samples->indices, columns) && !intercept;
    const size_t entries = stored + (intercept ? samples->rows : 0);

    dataset->layout = dataset->columns == 0 ? DATASET_SPARSE
                                            : dataset_best_layout(dataset->rows, dataset->columns,
                                                                  entries, samples->values == NULL);
    if (same_entries && dataset->layout == DATASET_SPARSE) {
        dataset->starts = samples->starts;
        dataset->values = samples->values;
        dataset->indices = columns;
        return;
    }
    if (same_entries && entries == dataset->rows * dataset->columns && samples->values != NULL) {
        dataset->values = samples->values;
    } else if (dataset->layout == DATASET_DENSE) {
        fill_dense(samples, columns, intercept, dataset);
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
    if (samples_are_dense(samples)) {
        bind_dense_rows(samples, schema, dataset);
    } else {
        bind_sparse_rows(samples, schema, dataset);
    }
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

#include "common/schema/bind_dense.h"

#include <math.h>

#include "common/schema/layout.h"

static double value_at(const struct samples *samples, size_t entry)
{
    return samples->codes != NULL ? samples->palette[samples->codes[entry]]
                                  : samples->values[entry];
}

/* A palette's unused entries are 0, like its first. Returns 0 if it has no room for a 1. */
static uint8_t code_for_one(double *palette)
{
    for (size_t code = 1; code < PALETTE_SIZE; code++) {
        if (palette[code] == 1 || (palette[code] == 0 && !signbit(palette[code]))) {
            palette[code] = 1;
            return (uint8_t)code;
        }
    }
    return 0;
}

/* In these three, `columns` is by a dense row's positions. */
static void fill_codes(const struct samples *samples, const uint32_t *columns, uint8_t first,
                       struct dataset *dataset)
{
    const size_t width = samples_width(samples);
    dataset->codes = memory_zeroed_in_bulk(dataset->rows, dataset->columns);
    for (size_t row = 0; row < samples->rows; row++) {
        uint8_t *restrict codes = dataset->codes + row * dataset->columns;
        const uint8_t *own = samples->codes + row * width;
        codes[0] = first;
        for (size_t i = 0; i < width; i++) {
            if (columns[i] != NO_COLUMN) {
                codes[columns[i]] = own[i];
            }
        }
    }
}

static void fill_values(const struct samples *samples, const uint32_t *columns, bool intercept,
                        struct dataset *dataset)
{
    const size_t width = samples_width(samples);
    dataset->values = memory_zeroed_in_bulk(dataset->rows, dataset->columns * sizeof(double));
    for (size_t row = 0; row < samples->rows; row++) {
        double *values = dataset->values + row * dataset->columns;
        values[0] = intercept;
        for (size_t i = 0; i < width; i++) {
            if (columns[i] != NO_COLUMN) {
                values[columns[i]] = value_at(samples, row * width + i);
            }
        }
    }
}

static void fill_entries(const struct samples *samples, const uint32_t *columns, bool intercept,
                         struct dataset *dataset)
{
    const size_t width = samples_width(samples);
    dataset->starts = memory_zeroed(samples->rows + 1, sizeof *dataset->starts);
    dataset->indices = memory_resize(NULL, samples->rows, (width + 1) * sizeof *dataset->indices);
    dataset->values = memory_resize(NULL, samples->rows, (width + 1) * sizeof *dataset->values);
    size_t used = 0;
    for (size_t row = 0; row < samples->rows; row++) {
        dataset->indices[used] = 0;
        dataset->values[used] = 1;
        used += intercept;
        for (size_t i = 0; i < width; i++) {
            dataset->indices[used] = columns[i];
            dataset->values[used] = value_at(samples, row * width + i);
            used += columns[i] != NO_COLUMN && dataset->values[used] != 0;
        }
        dataset->starts[row + 1] = used;
    }
}

static bool is_laid_out(const uint32_t *columns, size_t width, const struct dataset *dataset)
{
    bool in_place = width == dataset->columns;
    for (size_t i = 0; in_place && i < width; i++) {
        in_place = columns[i] == i;
    }
    return in_place;
}

void dense_bind(const struct samples *samples, const uint32_t *columns, bool intercept,
                struct dataset *dataset)
{
    const size_t width = samples_width(samples);
    columns += !samples->index_zero;
    dataset->layout = dataset_best_layout(1, dataset->columns, width, false);
    if (dataset->layout == DATASET_SPARSE) {
        fill_entries(samples, columns, intercept, dataset); /* other sites have far more features */
        return;
    }
    if (samples->codes != NULL) {
        dataset->palette = memory_copy(samples->palette, PALETTE_SIZE, sizeof *dataset->palette);
    }
    const uint8_t one = intercept && samples->codes != NULL ? code_for_one(dataset->palette) : 0;
    if (is_laid_out(columns, width, dataset)) {
        dataset->values = samples->values;
        dataset->codes = samples->codes;
    } else if (samples->codes != NULL && (!intercept || one != 0)) {
        fill_codes(samples, columns, one, dataset);
    } else {
        fill_values(samples, columns, intercept, dataset);
    }
}

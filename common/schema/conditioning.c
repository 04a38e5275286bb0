#include "common/schema/conditioning.h"

#include <math.h>
#include <stdlib.h>
#include <string.h>

#include "common/linalg/sum.h"
#include "common/linalg/vector.h"
#include "common/schema/layout.h"
#include "common/wire/codec.h"

static bool multiplies(const struct variable *variable)
{
    const struct operation *operation = variable->operation;
    return variable->basis.kind == BASIS_POWERS ||
           (operation->kind == OPERATION_ARITHMETIC &&
            (strcmp(operation->arithmetic->name, "^") == 0 ||
             strcmp(operation->arithmetic->name, "*") == 0));
}

enum column_origin schema_column_origin(const struct schema *schema, uint32_t column)
{
    if (!schema_has_formula(schema) || schema_is_intercept(schema, column)) {
        return ORIGIN_LEVELS;
    }
    const struct design *design = &schema->design;
    const struct design_term *term =
        &design->terms[design_term_at(design, layout_place(schema, column))];
    enum column_origin origin = ORIGIN_LEVELS;
    for (const struct design_part *part = term->parts; part < term->parts + term->order; part++) {
        if (part->coding == CODING_NUMBER || part->coding == CODING_BASIS) {
            const bool is_product =
                origin != ORIGIN_LEVELS || multiplies(&design->formula.variables[part->variable]);
            origin = is_product ? ORIGIN_PRODUCT : ORIGIN_NUMBER;
        }
    }
    return origin;
}

/* ---- The list ---- */

bool conditioning_check(struct conditioning conditioning, const struct schema *schema,
                        struct error *error)
{
    bool valid = conditioning.count == 0 || schema_has_formula(schema);
    for (size_t i = 0; valid && i < conditioning.count; i++) {
        const N3pc__ColumnOperation *operation = conditioning.operations[i];
        valid =
            operation->column < schema->columns && operation->n_sources == operation->n_multiples;
        for (size_t k = 0; valid && k < operation->n_sources; k++) {
            valid = operation->sources[k] < operation->column;
        }
    }
    return valid || error_set(error, ERROR_PEER, "its conditioning does not fit its columns");
}

bool conditioning_starts_with(struct conditioning whole, struct conditioning start)
{
    struct arena arena = {0};
    bool same = start.count <= whole.count;
    for (size_t i = 0; same && i < start.count; i++) {
        same = bytes_equal(message_pack(&whole.operations[i]->base, &arena),
                           message_pack(&start.operations[i]->base, &arena));
    }
    arena_free(&arena);
    return same;
}

struct conditioning conditioning_copy(struct conditioning conditioning, struct arena *arena)
{
    const struct conditioning copy = {
        arena_take(arena, conditioning.count, sizeof(N3pc__ColumnOperation *)), conditioning.count};
    for (size_t i = 0; i < copy.count; i++) {
        copy.operations[i] = message_copy(&conditioning.operations[i]->base, arena);
    }
    return copy;
}

/* ---- A site's rows ---- */

struct application {
    struct conditioning conditioning;
    double *shifts; /* by operation */
    /* A stratified loss has no intercept to take a column's mean, and no use for it either. */
    bool shifts_by_first_row;
};

/* Nearly all digits cancel, so the products' own rounding is carried along. */
static double remainder_of(const N3pc__ColumnOperation *operation, double shift, const double *row)
{
    double sum = row[operation->column];
    double carry = 0;
    sum_add(-shift, &sum, &carry);
    for (size_t k = 0; k < operation->n_sources; k++) {
        sum_add_product(-operation->multiples[k], row[operation->sources[k]], &sum, &carry);
    }
    return sum + carry;
}

static void apply_to_row(const struct application *application, bool is_first, double *row)
{
    for (size_t i = 0; i < application->conditioning.count; i++) {
        const N3pc__ColumnOperation *operation = application->conditioning.operations[i];
        if (is_first) {
            application->shifts[i] = application->shifts_by_first_row
                                         ? remainder_of(operation, 0, row)
                                         : operation->shift;
        }
        row[operation->column] = remainder_of(operation, application->shifts[i], row);
    }
}

/* The columns that change, rising and each once, and then UINT32_MAX. The caller frees them. */
static uint32_t *list_targets(struct conditioning conditioning, uint32_t columns)
{
    uint32_t *targets = memory_zeroed(columns + 1, sizeof *targets);
    for (size_t i = 0; i < conditioning.count; i++) {
        targets[conditioning.operations[i]->column] = 1;
    }
    uint32_t count = 0;
    for (uint32_t column = 0; column < columns; column++) {
        if (targets[column] != 0) {
            targets[count++] = column;
        }
    }
    targets[count] = UINT32_MAX;
    return targets;
}

static void apply_to_sparse(const struct application *application, struct dataset *rows)
{
    uint32_t *targets = list_targets(application->conditioning, rows->columns);
    double *row = memory_zeroed(rows->columns, sizeof *row);
    uint32_t *indices = NULL;
    double *values = NULL;
    size_t index_capacity = 0;
    size_t value_capacity = 0;
    size_t count = 0;
    size_t entry = 0;
    for (size_t r = 0; r < rows->rows; r++) {
        const size_t end = rows->starts[r + 1];
        for (size_t i = entry; i < end; i++) {
            row[rows->indices[i]] = rows->values[i];
        }
        apply_to_row(application, r == 0, row);
        indices = memory_reserve(indices, &index_capacity, count + rows->columns, sizeof *indices);
        values = memory_reserve(values, &value_capacity, count + rows->columns, sizeof *values);
        for (const uint32_t *target = targets; entry < end || *target != UINT32_MAX;) {
            const uint32_t held = entry < end ? rows->indices[entry] : UINT32_MAX;
            const uint32_t column = held < *target ? held : *target;
            entry += column == held;
            target += column == *target;
            indices[count] = column;
            values[count] = row[column];
            count += row[column] != 0;
            row[column] = 0;
        }
        rows->starts[r + 1] = count;
    }
    free(rows->indices);
    free(rows->values);
    rows->indices = indices;
    rows->values = values;
    free(row);
    free(targets);
}

void conditioning_apply(struct conditioning conditioning, const struct schema *schema,
                        struct dataset *rows)
{
    if (conditioning.count == 0 || rows->rows == 0) {
        return;
    }
    const struct application application = {conditioning,
                                            memory_zeroed(conditioning.count, sizeof(double)),
                                            schema->family->stratified};
    if (rows->layout == DATASET_SPARSE) {
        apply_to_sparse(&application, rows);
    }
    for (size_t r = 0; rows->layout == DATASET_DENSE && r < rows->rows; r++) {
        apply_to_row(&application, r == 0, rows->values + r * rows->columns);
    }
    free(application.shifts);
}

/* ---- The model ---- */

static uint32_t count_thresholds(const struct schema *schema)
{
    return schema->family->has_thresholds ? schema_extras(schema) : 0;
}

/* In long doubles, so that entering what has left shows the rounding of the plain parameters. */
static void move_parameters(struct conditioning conditioning, const struct schema *schema,
                            bool enters, double *x)
{
    const uint32_t length = schema->columns + count_thresholds(schema);
    long double *wide = memory_zeroed(length, sizeof *wide);
    for (size_t block = 0; block < schema_blocks(schema); block++) {
        double *part = x + block * schema->columns;
        for (uint32_t i = 0; i < length; i++) {
            wide[i] = part[i];
        }
        for (size_t i = 0; i < conditioning.count; i++) {
            const N3pc__ColumnOperation *operation =
                conditioning.operations[enters ? i : conditioning.count - 1 - i];
            const long double moved = enters ? wide[operation->column] : -wide[operation->column];
            for (size_t k = 0; k < operation->n_sources; k++) {
                wide[operation->sources[k]] += operation->multiples[k] * moved;
            }
            for (uint32_t threshold = schema->columns; threshold < length; threshold++) {
                wide[threshold] -= operation->shift * moved;
            }
        }
        for (uint32_t i = 0; i < length; i++) {
            part[i] = (double)wide[i];
        }
    }
    free(wide);
}

void conditioning_enter(struct conditioning conditioning, const struct schema *schema, double *x)
{
    if (conditioning.count > 0) {
        move_parameters(conditioning, schema, true, x);
    }
}

void conditioning_leave(struct conditioning conditioning, const struct schema *schema, double *x)
{
    if (conditioning.count > 0) {
        move_parameters(conditioning, schema, false, x);
    }
}

static double itself(double value)
{
    return value;
}

/* The transpose of entering, with each of its entries passed through `entry`. */
static void move_gradient(struct conditioning conditioning, const struct schema *schema,
                          double (*entry)(double), double *gradient)
{
    for (size_t block = 0; block < schema_blocks(schema); block++) {
        double *part = gradient + block * schema->columns;
        for (size_t i = conditioning.count; i-- > 0;) {
            const N3pc__ColumnOperation *operation = conditioning.operations[i];
            for (size_t k = 0; k < operation->n_sources; k++) {
                part[operation->column] +=
                    entry(operation->multiples[k]) * part[operation->sources[k]];
            }
            for (uint32_t k = 0; k < count_thresholds(schema); k++) {
                part[operation->column] += entry(-operation->shift) * part[schema->columns + k];
            }
        }
    }
}

void conditioning_leave_gradient(struct conditioning conditioning, const struct schema *schema,
                                 double *gradient)
{
    move_gradient(conditioning, schema, itself, gradient);
}

double conditioning_gradient_growth(struct conditioning conditioning, const struct schema *schema)
{
    if (conditioning.count == 0) {
        return 1;
    }
    const uint32_t dimension = schema_dimension(schema);
    double *bounds = memory_zeroed(dimension, sizeof *bounds);
    for (uint32_t i = 0; i < dimension; i++) {
        bounds[i] = 1;
    }
    move_gradient(conditioning, schema, fabs, bounds);
    const double growth = vector_norm(dimension, bounds);
    free(bounds);
    return growth;
}

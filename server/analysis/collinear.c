/* A Cholesky factorisation of the columns scaled to unit length, in their own order, that passes
 * over a column when its pivot is no more than rounding.
 *
 * The pivot is the squared length of column - sum(beta_k * column_k), so its rounding error grows
 * with 1 + |beta|^2. A fixed threshold would either keep the small difference of two large columns,
 * or drop a column that is merely far from centred.
 *
 * Inner products lose twice the digits that the rows themselves would. So where a pivot is small,
 * the sites take that sum out of the column, and send the products of what is left. Two or three
 * such passes are as accurate as a QR factorisation of the pooled rows. */
#include "server/analysis/collinear.h"

#include <float.h>
#include <math.h>
#include <stdlib.h>

#include "common/linalg/space.h"
#include "common/linalg/vector.h"

enum {
    MOST_PASSES = 6
};

/* Once any column must be conditioned, so is each with a pivot under this. */
static const double SMALL_PIVOT = 0.01;

/* An earlier column's part, beside a column's own, that is not worth making a sparse row dense. */
static const double SLIGHT_PART = 1.0 / 16;

/* A column is collinear if its own part is under one of these. The first two are of its length, as
 * in R's lm() and glm(). lm()'s does not apply where it is over the third, of the length about the
 * mean. The last is the rounding of doubles, of the length of the columns that make it up. */
static const double TOLERANCE_OF_LM = 1e-7;
static const double TOLERANCE_OF_GLM = 1e-11;
static const double TOLERANCE_OF_SPREAD = 1e-3;
static const double TOLERANCE_OF_ADDENDS = 1e-14;

/* A column as it was before any conditioning. */
struct plain_column {
    enum column_origin origin;
    double length;
    double spread; /* its length about its mean */
};

/* A column of unit length, as a sum of the orthonormal vectors that the kept columns give. */
struct split_column {
    double length;
    double *parts; /* along the first `rank` of those vectors */
    uint32_t rank;
    double own; /* the length of the rest, or of its rounding error if that is larger */
    /* The pivot over 1 + |beta|^2: 0 if it is unknown, 1 if nothing is to be done. */
    double quality;
};

struct factor {
    const struct inner_products *products;
    struct split_column *columns;
    uint32_t *kept;
    uint32_t rank;
    double *beta; /* of the column last split, by the kept ones */

    /* Without these, only the inner products count. */
    const struct schema *schema;
    struct conditioner *conditioner;
    uint32_t ahead; /* 1 if the thresholds' column of ones comes before the schema's first */
    struct arena *scratch;
};

static double product_of(const struct inner_products *products, uint32_t first, uint32_t second)
{
    return products->matrix[triangle_position(products->order, first, second)];
}

/* Relative to the sum. Equal terms all round the same way, so the error grows with their number,
 * up to the length of the runs in which a site adds its rows. Beyond that it is a random walk. */
static double rounding_of_sums(double rows)
{
    return DBL_EPSILON * (16 + fmin(rows, 8192) / 4 + sqrt(rows));
}

/* Writes the column's parts, and returns its pivot. */
static double split(const struct factor *factor, uint32_t index)
{
    struct split_column *column = &factor->columns[index];
    column->rank = factor->rank;
    column->parts = arena_take(factor->scratch, factor->rank, sizeof *column->parts);
    for (uint32_t k = 0; k < factor->rank; k++) {
        const struct split_column *earlier = &factor->columns[factor->kept[k]];
        const double cosine =
            product_of(factor->products, factor->kept[k], index) / earlier->length / column->length;
        column->parts[k] = (cosine - vector_dot(k, earlier->parts, column->parts)) / earlier->own;
    }
    return 1 - vector_dot(factor->rank, column->parts, column->parts);
}

/* Takes a multiple of each kept column out of the parts in `rest`, the last first, unless its part
 * is at most `slight`. The multiples may overwrite the rest. */
static void take_out_kept(const struct factor *factor, uint32_t rank, double slight, double *rest,
                          double *multiples)
{
    for (uint32_t k = rank; k-- > 0;) {
        const struct split_column *earlier = &factor->columns[factor->kept[k]];
        const bool is_taken = fabs(rest[k]) > slight;
        const double multiple = is_taken ? rest[k] / earlier->own : 0;
        rest[k] = is_taken ? 0 : rest[k];
        multiples[k] = multiple;
        if (is_taken) {
            vector_add_scaled(k, -multiple, earlier->parts, rest);
        }
    }
}

/* The length of the plain columns that cancel in the own part of the column last split. */
static double length_of_addends(const struct factor *factor, uint32_t index)
{
    const struct arena_mark mark = arena_mark(factor->scratch);
    const size_t size = factor->ahead + schema_dimension(factor->schema);
    double *multiples = arena_zeroed(factor->scratch, size, sizeof *multiples);
    multiples[index] = 1;
    for (uint32_t k = 0; k < factor->rank; k++) {
        multiples[factor->kept[k]] = -factor->beta[k] * factor->columns[index].length /
                                     factor->columns[factor->kept[k]].length;
    }
    conditioning_leave(factor->conditioner->conditioning, factor->schema,
                       multiples + factor->ahead);
    for (uint32_t i = 0; i <= index; i++) {
        multiples[i] *= factor->conditioner->plain[i].length;
    }
    const double length = vector_norm(index + 1, multiples);
    arena_rewind(factor->scratch, mark);
    return length;
}

static bool is_negligible(const struct factor *factor, uint32_t index, double own_length)
{
    const struct plain_column *plain = &factor->conditioner->plain[index];
    const double of_number =
        fmin(TOLERANCE_OF_LM * plain->length, TOLERANCE_OF_SPREAD * plain->spread);
    return own_length <= TOLERANCE_OF_GLM * plain->length ||
           (plain->origin == ORIGIN_NUMBER && own_length <= of_number) ||
           own_length <= TOLERANCE_OF_ADDENDS * length_of_addends(factor, index);
}

/* Returns whether the column is kept. */
static bool add_column(struct factor *factor, uint32_t index)
{
    struct split_column *column = &factor->columns[index];
    *column = (struct split_column){.length = sqrt(product_of(factor->products, index, index)),
                                    .quality = 1};
    if (!(column->length > 0)) {
        return false;
    }
    const double pivot = split(factor, index);
    vector_copy(factor->rank, column->parts, factor->beta);
    take_out_kept(factor, factor->rank, 0, factor->beta, factor->beta);
    const double amplification = 1 + vector_dot(factor->rank, factor->beta, factor->beta);
    const double error = rounding_of_sums((double)factor->products->rows) * amplification;
    const bool is_known = pivot > error;
    column->own = sqrt(is_known ? pivot : error);

    const bool has_numbers =
        factor->conditioner != NULL && factor->conditioner->plain[index].origin != ORIGIN_LEVELS;
    if (has_numbers ? is_negligible(factor, index, column->length * sqrt(fmax(pivot, 0) + error))
                    : !is_known) {
        return false;
    }
    column->quality = is_known ? pivot / amplification : 0;
    if (is_known) {
        factor->kept[factor->rank++] = index;
    }
    return is_known;
}

static void factorise(struct factor *factor, bool *collinear)
{
    const uint32_t count = factor->products->columns;
    factor->columns = arena_take(factor->scratch, count, sizeof *factor->columns);
    factor->kept = arena_take(factor->scratch, count, sizeof *factor->kept);
    factor->beta = arena_take(factor->scratch, count, sizeof *factor->beta);
    for (uint32_t index = 0; index < count; index++) {
        collinear[index] = !add_column(factor, index);
    }
}

void collinear_find(const struct inner_products *products, bool *collinear, struct arena *scratch)
{
    const struct arena_mark mark = arena_mark(scratch);
    factorise(&(struct factor){.products = products, .scratch = scratch}, collinear);
    arena_rewind(scratch, mark);
}

/* ---- Conditioning ---- */

/* A spread that rounding hides counts as 0. */
static struct plain_column *measure_plain(const struct factor *factor)
{
    const struct inner_products *products = factor->products;
    const bool has_ones = factor->ahead > 0 || schema_has_intercept(factor->schema);
    struct plain_column *plain =
        arena_take(&factor->conditioner->storage, products->columns, sizeof *plain);
    for (uint32_t i = 0; i < products->columns; i++) {
        const double square = product_of(products, i, i);
        const double sum = product_of(products, 0, i);
        const double centred = has_ones ? square - sum / product_of(products, 0, 0) * sum : square;
        plain[i] = (struct plain_column){
            .origin = i < factor->ahead ? ORIGIN_LEVELS
                                        : schema_column_origin(factor->schema, i - factor->ahead),
            .length = sqrt(square),
            .spread =
                centred > rounding_of_sums((double)products->rows) * square ? sqrt(centred) : 0,
        };
    }
    return plain;
}

/* The column's parts become those of what is left, from which later columns are then reduced.
 * Returns NULL if there is nothing to take out. */
static N3pc__ColumnOperation *reduce(const struct factor *factor, uint32_t index)
{
    const struct split_column *column = &factor->columns[index];
    double *multiples = factor->beta;
    take_out_kept(factor, column->rank, SLIGHT_PART * column->own, column->parts, multiples);
    size_t count = 0;
    for (uint32_t k = 0; k < column->rank; k++) {
        multiples[k] *= column->length / factor->columns[factor->kept[k]].length;
        count += multiples[k] != 0;
    }
    if (count == 0 || !vector_is_finite(column->rank, multiples)) {
        return NULL;
    }
    struct arena *storage = &factor->conditioner->storage;
    N3pc__ColumnOperation *operation = arena_take(storage, 1, sizeof *operation);
    n3pc__column_operation__init(operation);
    operation->column = index - factor->ahead;
    operation->sources = arena_take(storage, count, sizeof *operation->sources);
    operation->multiples = arena_take(storage, count, sizeof *operation->multiples);
    for (uint32_t k = 0; k < column->rank; k++) {
        if (factor->kept[k] < factor->ahead) {
            operation->shift = multiples[k];
        } else if (multiples[k] != 0) {
            operation->sources[operation->n_sources++] = factor->kept[k] - factor->ahead;
            operation->multiples[operation->n_multiples++] = multiples[k];
        }
    }
    return operation;
}

/* A column whose pivot is unknown may be collinear outright, which is no reason to touch others. */
static bool add_operations(const struct factor *factor, double least_pivot)
{
    const uint32_t count = factor->products->columns;
    bool is_poor = false;
    for (uint32_t i = 0; i < count; i++) {
        is_poor |= factor->columns[i].quality > 0 && factor->columns[i].quality < least_pivot;
    }
    struct conditioning *all = &factor->conditioner->conditioning;
    const size_t before = all->count;
    N3pc__ColumnOperation **operations =
        arena_take(&factor->conditioner->storage, before + count, sizeof(N3pc__ColumnOperation *));
    for (size_t i = 0; i < before; i++) {
        operations[i] = all->operations[i];
    }
    all->operations = operations;
    for (uint32_t i = 0; i < count; i++) {
        const struct split_column *column = &factor->columns[i];
        const bool is_small = column->quality < 1 && column->own * column->own < SMALL_PIVOT;
        if (column->quality == 0 || (is_poor && is_small)) {
            operations[all->count] = reduce(factor, i);
            all->count += operations[all->count] != NULL;
        }
    }
    return all->count > before;
}

bool collinear_condition(const struct inner_products *products, const struct schema *schema,
                         double least_pivot, struct conditioner *conditioner, bool *collinear,
                         struct arena *scratch)
{
    const struct arena_mark mark = arena_mark(scratch);
    struct factor factor = {.products = products,
                            .schema = schema,
                            .conditioner = conditioner,
                            .ahead = products->columns - schema_columns(schema),
                            .scratch = scratch};
    if (conditioner->conditioning.count == 0) {
        conditioner->plain = measure_plain(&factor);
    }
    factorise(&factor, collinear);
    const bool has_added =
        conditioner->passes < MOST_PASSES && add_operations(&factor, least_pivot);
    conditioner->passes += has_added;
    arena_rewind(scratch, mark);
    return has_added;
}

static bool has_source_aside(const N3pc__ColumnOperation *operation, const bool *aside)
{
    bool found = false;
    for (size_t k = 0; k < operation->n_sources; k++) {
        found |= aside[operation->sources[k]];
    }
    return found;
}

bool conditioner_set_aside(struct conditioner *conditioner, uint32_t columns, const bool *aside)
{
    struct conditioning *all = &conditioner->conditioning;
    for (size_t i = 0; i < all->count; i++) {
        if (!aside[all->operations[i]->column] && has_source_aside(all->operations[i], aside)) {
            return false;
        }
    }
    uint32_t *renumbered = memory_zeroed(columns, sizeof *renumbered);
    for (uint32_t column = 1; column < columns; column++) {
        renumbered[column] = renumbered[column - 1] + !aside[column - 1];
    }
    size_t count = 0;
    for (size_t i = 0; i < all->count; i++) {
        N3pc__ColumnOperation *operation = all->operations[i];
        all->operations[count] = operation;
        count += !aside[operation->column];
        operation->column = renumbered[operation->column];
        for (size_t k = 0; k < operation->n_sources; k++) {
            operation->sources[k] = renumbered[operation->sources[k]];
        }
    }
    all->count = count;
    free(renumbered);
    return true;
}

void conditioner_free(struct conditioner *conditioner)
{
    arena_free(&conditioner->storage);
    *conditioner = (struct conditioner){0};
}

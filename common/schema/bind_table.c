#include "common/schema/bind_table.h"

#include "common/formula/basis.h"
#include "common/schema/layout.h"
#include "common/schema/recode.h"

/* One of the schema's variables, ready to be read row by row. */
struct source {
    const double *values; /* numbers, or places among the schema's levels */
    double *expanded;     /* the current row's values under a basis */
};

struct binding {
    const struct schema *schema;
    const struct design *design;
    struct extract *extract;
    struct arena arena;

    struct source *sources; /* by the schema's variables */
    size_t *bases;          /* the variables that have one */
    size_t basis_count;
    const double **offsets;
    size_t offset_count;
    const double *responses, *failures, *starts, *statuses, *weights, *clusters; /* or NULL */

    /* One term's values in one row. */
    uint32_t *places;
    double *products;
};

bool table_settle(struct extract *extract, const struct schema *schema, struct site_error *error)
{
    const struct formula *formula = extract->formula;
    struct arena *arena = &extract->storage;
    struct pooled *pooled = arena_zeroed(arena, formula->pooling_count, sizeof *pooled);
    for (size_t i = 0; i < formula->pooling_count; i++) {
        const struct design_pooling *agreed = &schema->design.poolings[i];
        pooled[i].moments = arena_copy(arena, &agreed->moments, 1, sizeof agreed->moments);
        if (formula->poolings[i].degree == 0 && extract->operands[i].values != NULL &&
            !recode_pooled(extract, i, &agreed->levels, &pooled[i].codes, error)) {
            return false;
        }
    }
    return extract_settle(extract, pooled, error);
}

static const double *values_of(const struct extract *extract, enum variable_role role)
{
    const struct vector *vector = extract_values(extract, role);
    return vector != NULL ? vector->values : NULL;
}

static bool find_terms(struct binding *binding, struct site_error *error)
{
    const struct formula *agreed = &binding->design->formula;
    struct extract *extract = binding->extract;
    const struct names keys = formula_term_keys(extract->formula, &binding->arena);
    for (size_t i = 0; i < agreed->variable_count; i++) {
        const struct variable *variable = &agreed->variables[i];
        if (variable->role != ROLE_TERM) {
            continue;
        }
        const bool in_step = i < keys.count && strcmp(keys.items[i], variable->key) == 0;
        const size_t own = in_step ? i : names_find(keys, variable->key);
        if (own >= keys.count) {
            return site_error_set(error, extract->path, 0, "the table does not give %.200s",
                                  variable->label);
        }
        if (!recode_variable(extract, own, &binding->design->levels[i], error)) {
            return false;
        }
        binding->sources[i].values = extract->values[own].values;
        if (variable->basis.kind != BASIS_ITSELF) {
            binding->bases[binding->basis_count++] = i;
            binding->sources[i].expanded =
                arena_take(&binding->arena, variable->basis.width, sizeof(double));
        }
    }
    return true;
}

static bool find_sources(struct binding *binding, struct site_error *error)
{
    struct extract *extract = binding->extract;
    struct arena *arena = &binding->arena;
    const size_t count = binding->design->formula.variable_count;
    binding->sources = arena_zeroed(arena, count, sizeof *binding->sources);
    binding->bases = arena_take(arena, count, sizeof *binding->bases);
    binding->places = arena_take(arena, binding->design->places, sizeof *binding->places);
    binding->products = arena_take(arena, binding->design->places, sizeof *binding->products);
    if (!find_terms(binding, error) ||
        ((extract->roles & ROLE_RESPONSE) != 0 &&
         !recode_variable(extract, RESPONSE, &binding->schema->classes, error))) {
        return false;
    }
    binding->offsets = arena_take(arena, extract->formula->variable_count, sizeof(double *));
    for (size_t i = 0; i < extract->formula->variable_count; i++) {
        if (extract->formula->variables[i].role == ROLE_OFFSET) {
            binding->offsets[binding->offset_count++] = extract->values[i].values;
        }
    }
    binding->responses = values_of(extract, ROLE_RESPONSE);
    binding->failures = values_of(extract, ROLE_FAILURES);
    binding->starts = values_of(extract, ROLE_START);
    binding->statuses = values_of(extract, ROLE_STATUS);
    binding->weights = values_of(extract, ROLE_WEIGHT);
    binding->clusters = values_of(extract, ROLE_CLUSTER);
    return true;
}

static void *room_if(bool wanted, size_t rows, size_t size)
{
    return wanted ? memory_zeroed(rows, size) : NULL;
}

static struct dataset allocate(const struct binding *binding, size_t rows)
{
    const struct design *design = binding->design;
    const uint32_t columns = binding->schema->columns;
    size_t per_row = design->intercept;
    for (size_t i = 0; i < design->formula.term_count; i++) {
        per_row += design->terms[i].entries;
    }
    struct dataset dataset = {
        .layout = dataset_best_layout(1, columns, per_row, false),
        .columns = columns,
        .responses = memory_resize(NULL, rows, sizeof *dataset.responses),
        .offsets = room_if(binding->offset_count > 0, rows, sizeof *dataset.offsets),
        .weights = room_if(binding->weights != NULL, rows, sizeof *dataset.weights),
        .trials = room_if(binding->failures != NULL, rows, sizeof *dataset.trials),
        .events = room_if(design->formula.is_survival, rows, sizeof *dataset.events),
        .entry_times = room_if(binding->starts != NULL, rows, sizeof *dataset.entry_times),
        .strata = room_if(binding->extract->strata != NULL, rows, sizeof *dataset.strata),
        .clusters = room_if(binding->clusters != NULL, rows, sizeof *dataset.clusters),
    };
    if (dataset.layout == DATASET_DENSE) {
        dataset.values = memory_zeroed(rows, columns * sizeof *dataset.values);
    } else {
        dataset.values = memory_resize(NULL, rows, per_row * sizeof *dataset.values);
        dataset.indices = memory_resize(NULL, rows, per_row * sizeof *dataset.indices);
        dataset.starts = memory_zeroed(rows + 1, sizeof *dataset.starts);
    }
    return dataset;
}

/* Writes to the row after the dataset's last, and returns whether the value is finite. */
static bool put(struct dataset *dataset, uint32_t column, double value)
{
    if (column != NO_COLUMN && dataset->layout == DATASET_DENSE) {
        dataset->values[dataset->rows * dataset->columns + column] = value;
    } else if (column != NO_COLUMN) {
        const size_t entry = dataset->starts[dataset->rows + 1]++;
        dataset->indices[entry] = column;
        dataset->values[entry] = value;
    }
    return isfinite(value);
}

/* Replaces the `count` products so far by their products with each of a part's values. */
static void multiply_out(const struct binding *binding, const struct design_part *part,
                         double value, size_t count)
{
    const double *factors =
        part->coding == CODING_BASIS
            ? binding->sources[part->variable].expanded
            : binding->design->contrasts[part->variable] + (size_t)value * part->width;
    for (uint32_t k = part->width; k-- > 0;) {
        for (size_t i = 0; i < count; i++) {
            binding->places[k * count + i] = binding->places[i] + k * part->stride;
            binding->products[k * count + i] = binding->products[i] * factors[k];
        }
    }
}

static bool put_term(const struct binding *binding, const struct design_term *term, size_t row,
                     struct dataset *dataset)
{
    uint32_t place = term->first_place;
    double product = 1;
    size_t count = 1;
    binding->places[0] = 0;
    binding->products[0] = 1;
    for (const struct design_part *part = term->parts; part < term->parts + term->order; part++) {
        const double value = binding->sources[part->variable].values[row];
        if (part->coding == CODING_NUMBER) {
            product *= value;
        } else if (part->coding != CODING_INDICATORS) {
            multiply_out(binding, part, value, count);
            count *= part->width;
        } else if (value < part->skipped) {
            return true;
        } else {
            place += ((uint32_t)value - part->skipped) * part->stride;
        }
    }
    bool finite = true;
    for (size_t i = 0; i < count; i++) {
        finite &= put(dataset, binding->schema->column_at[place + binding->places[i]],
                      product * binding->products[i]);
    }
    return finite;
}

static void expand_bases(const struct binding *binding, size_t row)
{
    const struct design *design = binding->design;
    for (size_t i = 0; i < binding->basis_count; i++) {
        const struct basis *basis = &design->formula.variables[binding->bases[i]].basis;
        const struct source *source = &binding->sources[binding->bases[i]];
        basis_evaluate(basis,
                       basis->kind == BASIS_ORTHOGONAL ? &design->poolings[basis->pooling].moments
                                                       : NULL,
                       source->values[row], source->expanded);
    }
}

/* The response is NaN if any part of the outcome is missing, as it may be for a prediction. */
static void put_outcome(const struct binding *binding, size_t row, struct dataset *dataset)
{
    const size_t at = dataset->rows;
    double response = binding->responses != NULL ? binding->responses[row] : (double)NAN;
    if (binding->failures != NULL) {
        dataset->trials[at] = response + binding->failures[row];
        response /= dataset->trials[at];
    }
    if (dataset->events != NULL) {
        const double event = binding->design->status_two_is_event ? 2 : 1;
        const double status = binding->statuses != NULL ? binding->statuses[row] : event;
        dataset->events[at] = status == event;
        response = isnan(status) ? (double)NAN : response;
    }
    if (binding->starts != NULL) {
        dataset->entry_times[at] = binding->starts[row];
        response = isnan(binding->starts[row]) ? (double)NAN : response;
    }
    dataset->responses[at] = response;
}

static void put_labels(const struct binding *binding, size_t row, struct dataset *dataset)
{
    if (binding->weights != NULL) {
        dataset->weights[dataset->rows] = binding->weights[row];
    }
    if (dataset->strata != NULL) {
        dataset->strata[dataset->rows] = binding->extract->strata[row];
    }
    if (binding->clusters != NULL) {
        dataset->clusters[dataset->rows] = (uint32_t)binding->clusters[row];
    }
}

static bool refuse_term(const struct binding *binding, size_t term, size_t row,
                        struct site_error *error)
{
    struct buffer label = {0};
    formula_term_label(&binding->design->formula, term, &label);
    site_error_record(error, binding->extract->path, extract_line(binding->extract, row),
                      "%.200s is too large for a number; rescale its columns", buffer_text(&label));
    buffer_free(&label);
    return false;
}

static bool put_row(const struct binding *binding, size_t row, struct dataset *dataset,
                    struct site_error *error)
{
    const struct design *design = binding->design;
    if (design->intercept) {
        put(dataset, binding->schema->column_at[0], 1);
    }
    expand_bases(binding, row);
    for (size_t i = 0; i < design->formula.term_count; i++) {
        if (!put_term(binding, &design->terms[i], row, dataset)) {
            return refuse_term(binding, i, row, error);
        }
    }
    put_outcome(binding, row, dataset);
    put_labels(binding, row, dataset);
    for (size_t i = 0; i < binding->offset_count; i++) {
        dataset->offsets[dataset->rows] += binding->offsets[i][row];
    }
    return binding->offset_count == 0 || isfinite(dataset->offsets[dataset->rows]) ||
           site_error_set(error, binding->extract->path, extract_line(binding->extract, row),
                          "the sum of the offsets is too large for a number");
}

static bool put_rows(const struct binding *binding, struct deal deal, struct dataset *datasets,
                     struct site_error *error)
{
    const struct extract *extract = binding->extract;
    /* About 4 MB at a time, but enough pages of each column to be worth a system call. */
    const size_t shed_rows = 2048 + ((size_t)1 << 19) / (extract->inputs.count + 1);
    for (size_t row = 0; row < extract->rows; row++) {
        if (row > 0 && row % shed_rows == 0) {
            extract_shed(extract, row - shed_rows, row);
        }
        const size_t part = row % deal.parts;
        if (part < deal.first || part >= deal.end ||
            (!extract->used[row] && !extract->is_for_prediction)) {
            continue;
        }
        struct dataset *dataset = &datasets[part];
        if (dataset->layout == DATASET_SPARSE) {
            dataset->starts[dataset->rows + 1] = dataset->starts[dataset->rows];
        }
        dataset->responses[dataset->rows] = (double)NAN;
        if (extract->used[row] && !put_row(binding, row, dataset, error)) {
            return false;
        }
        dataset->rows++;
    }
    return true;
}

bool table_bind(struct extract *extract, const struct schema *schema, struct deal deal,
                struct dataset *datasets, struct site_error *error)
{
    struct binding binding = {.schema = schema, .design = &schema->design, .extract = extract};
    bool bound = find_sources(&binding, error);
    for (size_t i = deal.first; bound && i < deal.end; i++) {
        datasets[i] = allocate(&binding, extract->rows / deal.parts + 1);
    }
    bound = bound && put_rows(&binding, deal, datasets, error);
    arena_free(&binding.arena);
    extract_spend(extract);
    return bound;
}

#include "common/schema/bind_frame.h"

#include <math.h>
#include <stdlib.h>
#include <sys/mman.h>
#include <unistd.h>

#include "common/schema/layout.h"

enum {
    SHED_VALUES = 1 << 19
};

/* Where one of the schema's variables is in the frame, and what each of its levels stands for. */
struct source {
    size_t reading;
    double *meanings; /* NULL for a number */
};

struct binding {
    const struct schema *schema;
    struct frame *frame;
    struct arena arena;
    struct source *sources; /* by the schema's variables */
    size_t *offsets;        /* the variables that are offsets */
    size_t offset_count;
    struct site_error *error;
};

/* `levels` has none for an outcome that is a number. */
static bool find_meanings(struct binding *binding, const struct levels *levels, bool is_response,
                          struct source *source)
{
    const struct reading *reading = &binding->frame->readings[source->reading];
    source->meanings = arena_zeroed(&binding->arena, reading->level_count, sizeof(double));
    for (size_t i = 0; i < reading->level_count; i++) {
        const struct found_level *level = &reading->levels[i];
        bool known = false;
        if (levels->count > 0) {
            source->meanings[i] = levels_find(levels, level->meaning);
            known = source->meanings[i] != NO_LEVEL;
        } else {
            known = is_response && truth_parse(level->meaning, &source->meanings[i]);
        }
        if (!known && level->usable_rows > 0) {
            site_error_record(binding->error, binding->frame->path, level->line,
                              levels->count > 0
                                  ? "%s has a level that the model has not seen"
                                  : "%s is a number in the model, but here it is text",
                              reading->variable->label);
            return site_error_confide(binding->error, ": '%s'", level->text);
        }
    }
    return true;
}

/* Where other sites have no and yes, the numbers 0 and 1 are those levels' positions. */
static bool check_bits(const struct binding *binding, size_t reading)
{
    const struct frame *frame = binding->frame;
    for (size_t row = 0; row < frame->rows; row++) {
        const double value = frame->values[row * frame->width + reading];
        if (frame->usable[row] && value != 0 && value != 1 && !isnan(value)) {
            return site_error_set(binding->error, frame->path, 0,
                                  "column '%s' is yes or no in the model, but here it has numbers "
                                  "other than 1 and 0; code it alike at every site",
                                  frame->readings[reading].variable->column);
        }
    }
    return true;
}

static bool find_source(struct binding *binding, size_t variable)
{
    const struct design *design = &binding->schema->design;
    const struct frame *frame = binding->frame;
    const char *label = design->formula.variables[variable].label;
    struct source *source = &binding->sources[variable];
    source->reading = variable == RESPONSE ? RESPONSE : names_find(frame->labels, label);
    if (source->reading >= frame->width) {
        return site_error_set(binding->error, frame->path, 0, "the table does not give %s", label);
    }
    const struct reading *reading = &frame->readings[source->reading];
    const struct levels *levels =
        variable == RESPONSE ? &binding->schema->classes : &design->levels[variable];
    if (reading->level_count > 0) {
        return find_meanings(binding, levels, variable == RESPONSE, source);
    }
    if (levels->kind == LEVELS_TRUTH && levels->count == 2) {
        return check_bits(binding, source->reading);
    }
    return levels->count == 0 || reading->column.numbers.count == 0 ||
           site_error_set(binding->error, frame->path, reading->column.numbers.line,
                          "%s is text in the model, but here it is a number", label);
}

static bool find_sources(struct binding *binding)
{
    const struct formula *formula = &binding->schema->design.formula;
    const size_t count = formula->variable_count;
    binding->sources = arena_zeroed(&binding->arena, count, sizeof *binding->sources);
    binding->offsets = arena_take(&binding->arena, count, sizeof *binding->offsets);
    for (size_t i = 0; i < count; i++) {
        if (formula_uses(formula, i) && !find_source(binding, i)) {
            return false;
        }
        if (formula->variables[i].is_offset) {
            binding->offsets[binding->offset_count++] = i;
        }
    }
    return true;
}

/* A term has at most one value that is not 0 in a row, whatever its levels. */
static struct dataset allocate(const struct schema *schema, size_t rows)
{
    const size_t per_row = schema->design.formula.term_count + schema->intercept;
    struct dataset dataset = {
        .layout = dataset_best_layout(1, schema->columns, per_row, false),
        .columns = schema->columns,
        .responses = memory_resize(NULL, rows, sizeof *dataset.responses),
    };
    if (dataset.layout == DATASET_DENSE) {
        dataset.values = memory_zeroed(rows, schema->columns * sizeof *dataset.values);
    } else {
        dataset.values = memory_resize(NULL, rows, per_row * sizeof *dataset.values);
        dataset.indices = memory_resize(NULL, rows, per_row * sizeof *dataset.indices);
        dataset.starts = memory_zeroed(rows + 1, sizeof *dataset.starts);
    }
    if (schema_has_offset(schema)) {
        dataset.offsets = memory_zeroed(rows, sizeof *dataset.offsets);
    }
    return dataset;
}

static double value_of(const struct source *source, const double *values)
{
    const double value = values[source->reading];
    return source->meanings != NULL && !isnan(value) ? source->meanings[(size_t)value] : value;
}

/* Writes to the row after the dataset's last. */
static void put(struct dataset *dataset, uint16_t column, double value)
{
    if (column == NO_COLUMN) {
        return;
    }
    if (dataset->layout == DATASET_DENSE) {
        dataset->values[dataset->rows * dataset->columns + column] = value;
    } else {
        const size_t entry = dataset->starts[dataset->rows + 1]++;
        dataset->indices[entry] = column;
        dataset->values[entry] = value;
    }
}

static bool put_term(const struct binding *binding, const struct design_term *term,
                     const double *values, struct dataset *dataset)
{
    uint32_t place = term->first_place;
    double product = 1;
    for (const struct design_part *part = term->parts; part < term->parts + term->order; part++) {
        const double value = value_of(&binding->sources[part->variable], values);
        if (part->stride == 0) {
            product *= value;
        } else if (value < part->skipped) {
            return true;
        } else {
            place += ((uint32_t)value - part->skipped) * part->stride;
        }
    }
    put(dataset, binding->schema->column_at[place], product);
    return isfinite(product);
}

static bool refuse_overflow(const struct binding *binding, const char *what, size_t variable)
{
    return site_error_set(binding->error, binding->frame->path, 0,
                          "%s%s is too large for a number; rescale its columns", what,
                          binding->schema->design.formula.variables[variable].label);
}

static bool put_row(const struct binding *binding, const double *values, struct dataset *dataset)
{
    const struct schema *schema = binding->schema;
    if (schema->intercept) {
        put(dataset, schema->column_at[0], 1);
    }
    for (size_t i = 0; i < schema->design.formula.term_count; i++) {
        if (!put_term(binding, &schema->design.terms[i], values, dataset)) {
            return refuse_overflow(binding, "the interaction with ",
                                   schema->design.terms[i].parts[0].variable);
        }
    }
    for (size_t i = 0; i < binding->offset_count; i++) {
        dataset->offsets[dataset->rows] += value_of(&binding->sources[binding->offsets[i]], values);
        if (!isfinite(dataset->offsets[dataset->rows])) {
            return refuse_overflow(binding, "the sum of the offsets with ", binding->offsets[i]);
        }
    }
    dataset->responses[dataset->rows] = value_of(&binding->sources[RESPONSE], values);
    return true;
}

/* Gives the whole pages between the two back to the system, ahead of free(). */
static void shed(double *from, const double *to)
{
    const size_t page = (size_t)sysconf(_SC_PAGESIZE);
    char *first = (char *)from + (page - (uintptr_t)from % page) % page;
    madvise(first, (size_t)((const char *)to - first) / page * page, MADV_DONTNEED);
}

static bool put_rows(const struct binding *binding, enum frame_purpose purpose, struct deal deal,
                     struct dataset *datasets)
{
    const struct frame *frame = binding->frame;
    double *kept = frame->values;
    for (size_t row = 0; row < frame->rows; row++) {
        double *values = frame->values + row * frame->width;
        if (values - kept >= SHED_VALUES) {
            shed(kept, values);
            kept = values;
        }
        const size_t part = row % deal.parts;
        if (part < deal.first || part >= deal.end ||
            (!frame->usable[row] && purpose == FRAME_FIT)) {
            continue;
        }
        struct dataset *dataset = &datasets[part];
        if (dataset->layout == DATASET_SPARSE) {
            dataset->starts[dataset->rows + 1] = dataset->starts[dataset->rows];
        }
        dataset->responses[dataset->rows] = (double)NAN;
        if (frame->usable[row] && !put_row(binding, values, dataset)) {
            return false;
        }
        dataset->rows++;
    }
    return true;
}

bool frame_bind(struct frame *frame, const struct schema *schema, enum frame_purpose purpose,
                struct deal deal, struct dataset *datasets, struct site_error *error)
{
    struct binding binding = {.schema = schema, .frame = frame, .error = error};
    for (size_t i = deal.first; i < deal.end; i++) {
        datasets[i] = allocate(schema, frame->rows / deal.parts + 1);
    }
    const bool bound = find_sources(&binding) && put_rows(&binding, purpose, deal, datasets);
    arena_free(&binding.arena);
    free(frame->values);
    frame->values = NULL;
    return bound;
}

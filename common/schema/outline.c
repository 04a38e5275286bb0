#include "common/schema/outline.h"

#include <string.h>

#include "common/schema/layout.h"

static struct names labels_of(const struct formula *formula, enum variable_role role,
                              struct arena *arena)
{
    struct names labels = {arena_take(arena, formula->variable_count, sizeof(char *)), 0};
    for (size_t i = 0; i < formula->variable_count; i++) {
        if (formula->variables[i].role == role) {
            labels.items[labels.count++] = formula->variables[i].label;
        }
    }
    return labels;
}

static void list_variables(const struct design *design, struct arena *arena,
                           struct outline *outline)
{
    const struct formula *formula = &design->formula;
    outline->variable_count = formula->variable_count;
    outline->variables = arena_zeroed(arena, formula->variable_count, sizeof *outline->variables);
    for (size_t i = 0; i < formula->variable_count; i++) {
        outline->variables[i].label = formula->variables[i].label;
        outline->variables[i].is_factor = design->levels[i].count > 0;
    }
    outline->offsets = labels_of(formula, ROLE_OFFSET, arena);
    outline->strata = labels_of(formula, ROLE_STRATUM, arena);
}

static void name_term(const struct design *design, size_t index, struct arena *arena,
                      struct outline *outline)
{
    const struct design_term *laid_out = &design->terms[index];
    struct outline_term *term = &outline->terms[index];
    term->order = laid_out->order;
    term->variables = arena_take(arena, term->order, sizeof(struct outline_variable *));
    struct buffer label = {0};
    for (size_t i = 0; i < term->order; i++) {
        const struct design_part *part = &laid_out->parts[i];
        struct outline_variable *variable = &outline->variables[part->variable];
        if (part->coding == CODING_INDICATORS && part->skipped > 0) {
            variable->reference = design_level_name(design, part->variable, 0);
        }
        term->variables[i] = variable;
        buffer_printf(&label, "%s%s", i > 0 ? ":" : "", variable->label);
    }
    term->label = arena_copy_text(arena, buffer_text(&label));
    buffer_free(&label);
}

static void list_coefficients(const struct schema *schema, size_t index, struct arena *arena,
                              struct outline_term *term)
{
    const struct design *design = &schema->design;
    const uint32_t first = design->terms[index].first_place;
    const uint32_t end = index + 1 < design->formula.term_count
                             ? design->terms[index + 1].first_place
                             : design->places;
    const uint32_t blocks = schema_blocks(schema);
    term->coefficients = arena_take(arena, (size_t)blocks * (end - first), sizeof(uint32_t));
    for (uint32_t block = 0; block < blocks; block++) {
        for (uint32_t place = first; place < end; place++) {
            if (schema->column_at[place] != NO_COLUMN) {
                term->coefficients[term->coefficient_count++] =
                    block * schema->columns + schema->column_at[place];
            }
        }
    }
}

static int event_code(const struct design *design)
{
    return design->status_two_is_event ? 2 : 1;
}

static const char *find_event_label(const struct schema *schema)
{
    const struct formula *formula = &schema->design.formula;
    const struct variable *status = formula_variable(formula, ROLE_STATUS);
    const char *column = status != NULL ? formula_column_of(formula, status->operation) : NULL;
    const N3pc__Conventions *conventions = schema->conventions;
    for (size_t i = 0; column != NULL && conventions != NULL && i < conventions->n_codings; i++) {
        const N3pc__Coding *coding = conventions->codings[i];
        for (size_t k = 0; strcmp(coding->column, column) == 0 && k < coding->n_labels; k++) {
            if (coding->labelled[k] == event_code(&schema->design)) {
                return coding->labels[k];
            }
        }
    }
    return NULL;
}

static const char *name_event(const struct design *design, struct arena *arena)
{
    const struct variable *status = formula_variable(&design->formula, ROLE_STATUS);
    if (status == NULL) {
        return design->formula.is_survival ? "TRUE" : NULL;
    }
    if (status->operation->type == TYPE_TRUTHS) {
        return status->label;
    }
    struct buffer text = {0};
    buffer_printf(&text, "%s == %d", status->label, event_code(design));
    const char *event = arena_copy_text(arena, buffer_text(&text));
    buffer_free(&text);
    return event;
}

struct outline schema_outline(const struct schema *schema, struct arena *arena)
{
    struct outline outline = {.outcome = ""};
    if (!schema_has_formula(schema)) {
        return outline;
    }
    const struct design *design = &schema->design;
    list_variables(design, arena, &outline);
    outline.outcome = design->formula.outcome;
    outline.event = name_event(design, arena);
    outline.event_label = find_event_label(schema);
    outline.term_count = design->formula.term_count;
    outline.terms = arena_zeroed(arena, outline.term_count, sizeof *outline.terms);
    for (size_t i = 0; i < outline.term_count; i++) {
        name_term(design, i, arena, &outline);
        list_coefficients(schema, i, arena, &outline.terms[i]);
    }
    return outline;
}

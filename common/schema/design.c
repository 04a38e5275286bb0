#include "common/schema/design.h"

/* Whether `term`, without its variable at `left_out`, is part of `other`. */
static bool covers(const struct formula_term *other, const struct formula_term *term,
                   size_t left_out)
{
    size_t at = 0;
    for (size_t i = 0; i < term->order; i++) {
        while (at < other->order && other->variables[at] < term->variables[i]) {
            at++;
        }
        if (i != left_out && (at == other->order || other->variables[at] != term->variables[i])) {
            return false;
        }
    }
    return true;
}

/* R's rule: a factor's first level needs no column if an earlier term has the rest of this one. */
static bool has_reference(const struct formula *formula, size_t term, size_t part)
{
    bool covered = formula->terms[term].order == 1;
    for (size_t earlier = 0; earlier < term && !covered; earlier++) {
        covered = covers(&formula->terms[earlier], &formula->terms[term], part);
    }
    return covered;
}

bool design_lay_out(struct design *design, struct arena *arena, struct error *error)
{
    const struct formula *formula = &design->formula;
    design->terms = arena_zeroed(arena, formula->term_count, sizeof *design->terms);
    design->places = formula->intercept;
    /* Without an intercept, the first factor stands in for it. */
    bool has_constant = formula->intercept;
    for (size_t t = 0; t < formula->term_count; t++) {
        struct design_term *term = &design->terms[t];
        term->first_place = design->places;
        term->order = formula->terms[t].order;
        uint32_t width = 1;
        for (size_t i = 0; i < term->order && width <= MAX_DIMENSION; i++) {
            struct design_part *part = &term->parts[i];
            part->variable = formula->terms[t].variables[i];
            const size_t levels = design->levels[part->variable].count;
            if (levels > 0) {
                part->skipped = has_constant && has_reference(formula, t, i);
                part->stride = width;
                width *= (uint32_t)levels - part->skipped;
                has_constant = true;
            }
        }
        design->places += width;
        if (design->places > MAX_DIMENSION) {
            return error_set(error, ERROR_INPUT, "the formula is past the limit of %d coefficients",
                             MAX_DIMENSION);
        }
    }
    return true;
}

void design_place_name(const struct design *design, uint32_t place, struct buffer *out)
{
    const struct design_term *term = design->terms + design->formula.term_count - 1;
    while (term->first_place > place) {
        term--;
    }
    for (size_t i = 0; i < term->order; i++) {
        const struct design_part *part = &term->parts[i];
        buffer_printf(out, "%s%s", i > 0 ? ":" : "",
                      design->formula.variables[part->variable].label);
        if (part->stride > 0) {
            const struct levels *levels = &design->levels[part->variable];
            const size_t step = (place - term->first_place) / part->stride;
            buffer_append_text(
                out, levels->names[part->skipped + step % (levels->count - part->skipped)]);
        }
    }
}

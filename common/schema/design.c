#include "common/schema/design.h"

#include <string.h>

#include "common/util/number.h"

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
    const struct formula_term *own = &formula->terms[term];
    bool covered =
        own->order == 1 ||
        (own->order == 2 && formula->variables[own->variables[1 - part]].has_own_baselines);
    for (size_t earlier = 0; earlier < term && !covered; earlier++) {
        covered = covers(&formula->terms[earlier], own, part);
    }
    return covered;
}

static bool make_contrasts(struct design *design, size_t variable, struct arena *arena,
                           struct error *error)
{
    const size_t levels = design->levels[variable].count;
    if (levels > MAX_ORDERED_LEVELS) {
        return error_set(error, ERROR_INPUT, "%s is past the limit of %d ordered levels",
                         design->formula.variables[variable].label, MAX_ORDERED_LEVELS);
    }
    if (design->contrasts[variable] == NULL) {
        design->contrasts[variable] = arena_take(arena, levels * (levels - 1), sizeof(double));
        polynomial_contrasts(levels, design->contrasts[variable]);
    }
    return true;
}

static struct design_part code_part(const struct design *design, uint16_t index, bool skips_first)
{
    const struct variable *variable = &design->formula.variables[index];
    const uint32_t levels = (uint32_t)design->levels[index].count;
    if (levels == 0) {
        return (struct design_part){variable->basis.kind == BASIS_ITSELF ? CODING_NUMBER
                                                                         : CODING_BASIS,
                                    index, .width = variable->basis.width};
    }
    const bool has_contrasts = skips_first && variable->operation->ordering.is_ordered;
    return (struct design_part){has_contrasts ? CODING_CONTRASTS : CODING_INDICATORS, index,
                                skips_first, .width = levels - skips_first};
}

static bool check_new_names(const struct design *design, struct error *error)
{
    for (size_t i = 0; i < design->formula.variable_count; i++) {
        const struct variable *variable = &design->formula.variables[i];
        const size_t names = variable->operation->ordering.renamed.count;
        if (variable->role == ROLE_TERM && names > 0 && names != design->levels[i].count) {
            return error_set(
                error, ERROR_INPUT,
                "%s has %zu label%s, but the rows that are used have %zu levels; state "
                "them with levels =",
                variable->label, names, plural(names), design->levels[i].count);
        }
    }
    return true;
}

bool design_lay_out(struct design *design, bool absorbs_intercept, struct arena *arena,
                    struct error *error)
{
    const struct formula *formula = &design->formula;
    design->terms = arena_zeroed(arena, formula->term_count, sizeof *design->terms);
    design->contrasts = arena_zeroed(arena, formula->variable_count, sizeof *design->contrasts);
    design->intercept = formula->intercept && !absorbs_intercept;
    design->places = design->intercept;
    /* Without an intercept, the first factor stands in for it. */
    bool has_constant = formula->intercept || absorbs_intercept;
    for (size_t t = 0; t < formula->term_count; t++) {
        struct design_term *term = &design->terms[t];
        *term = (struct design_term){design->places, 1, .order = formula->terms[t].order};
        uint32_t width = 1;
        for (size_t i = 0; i < term->order && width <= MAX_DIMENSION; i++) {
            const uint16_t variable = formula->terms[t].variables[i];
            const bool is_factor = design->levels[variable].count > 0;
            struct design_part *part = &term->parts[i];
            *part = code_part(design, variable,
                              is_factor && has_constant && has_reference(formula, t, i));
            if (part->coding == CODING_CONTRASTS &&
                !make_contrasts(design, variable, arena, error)) {
                return false;
            }
            part->stride = width;
            width *= part->width;
            term->entries *= part->coding == CODING_INDICATORS ? 1 : part->width;
            has_constant |= is_factor;
        }
        design->places += width;
        if (design->places > MAX_DIMENSION) {
            return error_set(error, ERROR_INPUT, "the formula is past the limit of %d coefficients",
                             MAX_DIMENSION);
        }
    }
    return check_new_names(design, error);
}

size_t design_term_at(const struct design *design, uint32_t place)
{
    size_t term = 0;
    for (size_t end = design->formula.term_count; term + 1 < end;) {
        const size_t middle = term + (end - term) / 2;
        *(design->terms[middle].first_place <= place ? &term : &end) = middle;
    }
    return term;
}

const char *design_level_name(const struct design *design, size_t variable, size_t level)
{
    const struct names renamed = design->formula.variables[variable].operation->ordering.renamed;
    return renamed.count > 0 ? renamed.items[level] : design->levels[variable].names[level];
}

static void append_level(const struct design *design, size_t variable, size_t level,
                         struct buffer *out)
{
    const char *prefix = design->formula.variables[variable].level_prefix;
    const char *name = design_level_name(design, variable, level);
    if (prefix != NULL && (design->levels[variable].kind == LEVELS_NUMBERS ||
                           strcmp(name, "TRUE") == 0 || strcmp(name, "FALSE") == 0)) {
        buffer_printf(out, "%s=", prefix);
    }
    buffer_append_text(out, name);
}

void design_place_name(const struct design *design, uint32_t place, struct buffer *out)
{
    static const char *const DEGREES[] = {".L", ".Q", ".C"};
    const struct design_term *term = &design->terms[design_term_at(design, place)];
    for (size_t i = 0; i < term->order; i++) {
        const struct design_part *part = &term->parts[i];
        const uint32_t column = (place - term->first_place) / part->stride % part->width;
        buffer_printf(out, "%s%s", i > 0 ? ":" : "",
                      design->formula.variables[part->variable].label);
        if (part->coding == CODING_INDICATORS) {
            append_level(design, part->variable, part->skipped + column, out);
        } else if (part->coding == CODING_CONTRASTS && column < COUNT_OF(DEGREES)) {
            buffer_append_text(out, DEGREES[column]);
        } else if (part->width > 1) {
            buffer_printf(out, part->coding == CODING_CONTRASTS ? "^%u" : "%u", column + 1);
        }
    }
}

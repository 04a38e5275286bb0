#include "common/formula/term_set.h"

#include <stdlib.h>

/* A short formula can ask for any amount of work, and it may come from a peer. */
enum {
    MAX_WORK = 1 << 21
};

const struct formula_term *term_pool_get(const struct term_pool *pool, uint16_t number)
{
    return (const void *)pool->terms.keys[number].data;
}

static bool afford(struct term_pool *pool, size_t work)
{
    pool->work += work;
    pool->too_large |= pool->work > MAX_WORK;
    return !pool->too_large;
}

static bool contains(const struct term_set *set, uint16_t number)
{
    return (set->present[number / 64] >> (number % 64) & 1) != 0;
}

static void insert(struct term_set *set, uint16_t number)
{
    if (!contains(set, number)) {
        set->present[number / 64] |= UINT64_C(1) << (number % 64);
        set->members =
            memory_reserve(set->members, &set->capacity, set->count + 1, sizeof *set->members);
        set->members[set->count++] = number;
    }
}

static void insert_term(struct term_pool *pool, struct term_set *set,
                        const struct formula_term *term)
{
    pool->too_large |= pool->terms.count == MAX_FORMULA_TERMS;
    if (!pool->too_large) {
        insert(set, (uint16_t)dictionary_add(&pool->terms, term, sizeof *term, &pool->arena));
    }
}

void term_set_add_variable(struct term_pool *pool, struct term_set *set, uint16_t variable)
{
    if (afford(pool, 1)) {
        insert_term(pool, set, &(struct formula_term){1, {variable}});
    }
}

void term_set_add(struct term_pool *pool, struct term_set *set, const struct term_set *other)
{
    for (size_t i = 0; i < other->count && afford(pool, 1); i++) {
        insert(set, other->members[i]);
    }
}

static void replace(struct term_set *set, const struct term_set *result)
{
    term_set_free(set);
    *set = *result;
}

void term_set_remove(struct term_pool *pool, struct term_set *set, const struct term_set *other)
{
    struct term_set rest = {0};
    for (size_t i = 0; i < set->count && afford(pool, 1); i++) {
        if (!contains(other, set->members[i])) {
            insert(&rest, set->members[i]);
        }
    }
    replace(set, &rest);
}

static bool merge(const struct formula_term *a, const struct formula_term *b,
                  struct formula_term *merged)
{
    *merged = (struct formula_term){0};
    size_t i = 0;
    size_t k = 0;
    while (i < a->order || k < b->order) {
        if (merged->order == MAX_TERM_ORDER) {
            return false;
        }
        const uint16_t from_a = i < a->order ? a->variables[i] : UINT16_MAX;
        const uint16_t from_b = k < b->order ? b->variables[k] : UINT16_MAX;
        merged->variables[merged->order++] = from_a < from_b ? from_a : from_b;
        i += from_a <= from_b;
        k += from_b <= from_a;
    }
    return true;
}

static struct term_set products(struct term_pool *pool, const struct term_set *left,
                                const struct term_set *right)
{
    struct term_set result = {0};
    for (size_t i = 0; i < left->count && afford(pool, right->count); i++) {
        for (size_t k = 0; k < right->count; k++) {
            struct formula_term term;
            pool->too_large |= !merge(term_pool_get(pool, left->members[i]),
                                      term_pool_get(pool, right->members[k]), &term);
            insert_term(pool, &result, &term);
        }
    }
    return result;
}

void term_set_interact(struct term_pool *pool, struct term_set *set, const struct term_set *other)
{
    const struct term_set result = products(pool, set, other);
    replace(set, &result);
}

void term_set_cross(struct term_pool *pool, struct term_set *set, const struct term_set *other)
{
    struct term_set both = products(pool, set, other);
    term_set_add(pool, set, other);
    term_set_add(pool, set, &both);
    term_set_free(&both);
}

/* The one term that has all of the set's variables, or none if it has none. */
static struct term_set all_together(struct term_pool *pool, const struct term_set *set)
{
    struct formula_term all = {0};
    for (size_t i = 0; i < set->count && afford(pool, 1); i++) {
        const struct formula_term so_far = all;
        pool->too_large |= !merge(&so_far, term_pool_get(pool, set->members[i]), &all);
    }
    struct term_set result = {0};
    if (all.order > 0) {
        insert_term(pool, &result, &all);
    }
    pool->nests = true;
    return result;
}

void term_set_nest(struct term_pool *pool, struct term_set *set, const struct term_set *other)
{
    struct term_set nested = all_together(pool, set);
    term_set_interact(pool, &nested, other);
    term_set_add(pool, set, &nested);
    term_set_free(&nested);
}

void term_set_within(struct term_pool *pool, struct term_set *set, const struct term_set *other)
{
    struct term_set outer = all_together(pool, other);
    term_set_interact(pool, set, &outer);
    term_set_free(&outer);
}

void term_set_power(struct term_pool *pool, struct term_set *set, unsigned exponent)
{
    struct term_set power = {0};
    term_set_add(pool, &power, set);
    for (unsigned i = 1; i < exponent; i++) {
        const struct term_set next = products(pool, set, &power);
        replace(&power, &next);
    }
    replace(set, &power);
}

void term_set_free(struct term_set *set)
{
    free(set->members);
}

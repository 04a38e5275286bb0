/* Ordered sets of a formula's terms, and the operators on them. */
#ifndef N3PC_COMMON_FORMULA_TERM_SET_H
#define N3PC_COMMON_FORMULA_TERM_SET_H

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

#include "common/data/dictionary.h"
#include "common/formula/formula.h"

enum {
    MAX_FORMULA_TERMS = 1 << 15 /* met while a formula is expanded */
};

/* Numbers the terms of one formula. Once it is `too_large`, the operators do nothing. */
struct term_pool {
    struct dictionary terms;
    struct arena arena;
    size_t work;
    bool too_large;
    bool nests; /* / or %in% was used */
};

/* A zeroed set is empty and ready. */
struct term_set {
    uint16_t *members; /* numbers in the pool, in the order of joining */
    size_t count;
    size_t capacity;
    uint64_t present[MAX_FORMULA_TERMS / 64];
};

const struct formula_term *term_pool_get(const struct term_pool *pool, uint16_t number);

void term_set_add_variable(struct term_pool *pool, struct term_set *set, uint16_t variable);

/* Each changes `set` into its result: R's +, -, :, *, /, %in% and ^. */
void term_set_add(struct term_pool *pool, struct term_set *set, const struct term_set *other);
void term_set_remove(struct term_pool *pool, struct term_set *set, const struct term_set *other);
void term_set_interact(struct term_pool *pool, struct term_set *set, const struct term_set *other);
void term_set_cross(struct term_pool *pool, struct term_set *set, const struct term_set *other);
void term_set_nest(struct term_pool *pool, struct term_set *set, const struct term_set *other);
void term_set_within(struct term_pool *pool, struct term_set *set, const struct term_set *other);
void term_set_power(struct term_pool *pool, struct term_set *set, unsigned exponent);

void term_set_free(struct term_set *set);

#endif

/* Terms to and from the protocol's messages. */
#include "common/compress/term.h"

static N3pc__Term *encode_term(const struct term *term, uint32_t order, struct arena *arena)
{
    N3pc__Term *message = arena_take(arena, 1, sizeof *message);
    n3pc__term__init(message);
    message->kind = (N3pc__Term__Kind)term->kind;
    message->values = term->values;
    message->n_values = term_value_count(term, order);
    message->seed = term->seed;
    if (term->kind == TERM_LOW_RANK) {
        message->eigenvalues = term->eigenvalues;
        message->n_eigenvalues = term->count;
    } else if (term->kind == TERM_SPARSE) {
        message->gaps = arena_take(arena, term->count, sizeof *message->gaps);
        message->n_gaps = term->count;
        uint32_t next = 0;
        for (size_t k = 0; k < term->count; k++) {
            message->gaps[k] = term->positions[k] - next;
            next = term->positions[k] + 1;
        }
    }
    return message;
}

N3pc__Term **update_encode(const struct update *update, const struct space *space,
                           struct arena *arena)
{
    N3pc__Term **messages = arena_take(arena, update->count, sizeof(N3pc__Term *));
    for (size_t i = 0; i < update->count; i++) {
        messages[i] = encode_term(&update->terms[i], space->order, arena);
    }
    return messages;
}

static bool decode_gaps(const N3pc__Term *message, const struct space *space, struct arena *arena,
                        struct term *term)
{
    if (message->n_gaps != term->count) {
        return false;
    }
    term->positions = arena_take(arena, term->count, sizeof *term->positions);
    uint64_t next = 0;
    for (size_t k = 0; k < term->count; k++) {
        next += message->gaps[k];
        term->positions[k] = (uint32_t)next++;
    }
    return next <= space->length;
}

static bool decode_term(const N3pc__Term *message, const struct space *space, struct arena *arena,
                        struct term *term)
{
    *term = (struct term){
        .kind = (enum term_kind)message->kind,
        .count = message->n_values,
        .values = message->values,
    };
    switch (message->kind) {
    case N3PC__TERM__KIND__SPARSE:
        return term->count <= space->length && decode_gaps(message, space, arena, term);
    case N3PC__TERM__KIND__DENSE:
        return term->count == space->length;
    case N3PC__TERM__KIND__SAMPLED:
        if (term->count > space->length) {
            return false;
        }
        term->seed = message->seed;
        term->positions = term_draw_positions(term->seed, term->count, space->length, arena);
        return true;
    case N3PC__TERM__KIND__LOW_RANK:
        term->count = message->n_eigenvalues;
        term->eigenvalues = message->eigenvalues;
        return space->is_matrix && term->count <= space->order &&
               message->n_values == term->count * space->order;
    default:
        return false;
    }
}

bool update_decode(N3pc__Term *const *messages, size_t count, const struct space *space,
                   struct arena *arena, struct update *update, struct error *error)
{
    if (count > MAX_TERMS) {
        return error_set(error, ERROR_PEER, "an update has %zu terms, over the limit of %d", count,
                         MAX_TERMS);
    }
    update->count = 0;
    for (size_t i = 0; i < count; i++) {
        struct term term;
        if (!decode_term(messages[i], space, arena, &term)) {
            return error_set(error, ERROR_PEER, "an update does not fit a %s of order %u",
                             space->is_matrix ? "matrix" : "vector", space->order);
        }
        update_add(update, term);
    }
    return true;
}

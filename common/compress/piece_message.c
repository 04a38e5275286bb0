/* Pieces to and from the protocol's messages. */
#include "common/compress/piece.h"

#include "common/linalg/vector.h"

static N3pc__Term *encode_piece(const struct piece *piece, uint32_t order, struct arena *arena)
{
    N3pc__Term *message = arena_take(arena, 1, sizeof *message);
    n3pc__term__init(message);
    message->kind = (N3pc__Term__Kind)piece->kind;
    if (piece->levels != NULL) {
        message->levels = piece->levels;
        message->n_levels = piece->count;
        message->unit = piece->unit;
        return message;
    }
    message->values = piece->values;
    message->n_values = piece_value_count(piece, order);
    message->seed = piece->seed;
    if (piece->kind == PIECE_LOW_RANK) {
        message->eigenvalues = piece->eigenvalues;
        message->n_eigenvalues = piece->count;
    } else if (piece->kind == PIECE_SPARSE) {
        message->gaps = arena_take(arena, piece->count, sizeof *message->gaps);
        message->n_gaps = piece->count;
        uint32_t next = 0;
        for (size_t k = 0; k < piece->count; k++) {
            message->gaps[k] = piece->positions[k] - next;
            next = piece->positions[k] + 1;
        }
    }
    return message;
}

N3pc__Term **update_encode(const struct update *update, const struct space *space,
                           struct arena *arena)
{
    N3pc__Term **messages = arena_take(arena, update->count, sizeof(N3pc__Term *));
    for (size_t i = 0; i < update->count; i++) {
        messages[i] = encode_piece(&update->pieces[i], space->order, arena);
    }
    return messages;
}

static bool decode_gaps(const N3pc__Term *message, const struct space *space, struct arena *arena,
                        struct piece *piece)
{
    if (message->n_gaps != piece->count) {
        return false;
    }
    piece->positions = arena_take(arena, piece->count, sizeof *piece->positions);
    uint64_t next = 0;
    for (size_t k = 0; k < piece->count; k++) {
        next += message->gaps[k];
        piece->positions[k] = (uint32_t)next++;
    }
    return next <= space->length;
}

static bool decode_levels(const N3pc__Term *message, const struct space *space, struct arena *arena,
                          struct piece *piece)
{
    if (message->n_levels != space->length) {
        return false;
    }
    piece->count = message->n_levels;
    piece->levels = message->levels;
    piece->unit = message->unit;
    piece_expand_levels(piece, arena);
    return vector_is_finite(piece->count, piece->values);
}

static bool decode_piece(const N3pc__Term *message, const struct space *space, struct arena *arena,
                         struct piece *piece)
{
    *piece = (struct piece){
        .kind = (enum piece_kind)message->kind,
        .count = message->n_values,
        .values = message->values,
    };
    switch (message->kind) {
    case N3PC__TERM__KIND__SPARSE:
        return piece->count <= space->length && decode_gaps(message, space, arena, piece);
    case N3PC__TERM__KIND__DENSE:
        return piece->count == space->length;
    case N3PC__TERM__KIND__SAMPLED:
        if (piece->count > space->length) {
            return false;
        }
        piece->seed = message->seed;
        piece->positions = piece_draw_positions(piece->seed, piece->count, space->length, arena);
        return true;
    case N3PC__TERM__KIND__LOW_RANK:
        piece->count = message->n_eigenvalues;
        piece->eigenvalues = message->eigenvalues;
        return space->is_matrix && piece->count <= space->order &&
               message->n_values == piece->count * space->order;
    case N3PC__TERM__KIND__RUN:
        if (piece->count > space->length || message->seed >= space->length) {
            return false;
        }
        piece->seed = message->seed;
        piece->positions = piece_run_positions(piece->seed, piece->count, space->length, arena);
        return true;
    case N3PC__TERM__KIND__MULTIPLES:
    case N3PC__TERM__KIND__POWERS:
        return decode_levels(message, space, arena, piece);
    default:
        return false;
    }
}

bool update_decode(N3pc__Term *const *messages, size_t count, const struct space *space,
                   struct arena *arena, struct update *update, struct error *error)
{
    if (count > MAX_PIECES) {
        return error_set(error, ERROR_PEER, "an update has %zu pieces, over the limit of %d", count,
                         MAX_PIECES);
    }
    update->count = 0;
    for (size_t i = 0; i < count; i++) {
        struct piece piece;
        if (!decode_piece(messages[i], space, arena, &piece)) {
            return error_set(error, ERROR_PEER, "an update does not fit a %s of order %u",
                             space->is_matrix ? "matrix" : "vector", space->order);
        }
        update_add(update, piece);
    }
    return true;
}

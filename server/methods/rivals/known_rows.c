#include "server/methods/rivals/known_rows.h"

#include <stdlib.h>

#include "common/compress/piece.h"
#include "common/loss/per_row.h"

struct known_row {
    struct piece entries;
    double curvature;
};

static bool keep_row(struct known_rows *known, const struct run *run, const N3pc__Row *message,
                     struct known_row **row, struct error *error)
{
    const struct space space = space_of_vector(run->dimension);
    struct update entries;
    if (!update_decode(message->entries, message->n_entries, &space, run->scratch, &entries,
                       error)) {
        return false;
    }
    *row = arena_zeroed(&known->storage, 1, sizeof **row);
    (*row)->curvature = message->curvature;
    if (entries.count > 0) {
        (*row)->entries = piece_copy(&entries.pieces[0], space.order, &known->storage);
    }
    return entries.count <= 1 || error_set(error, ERROR_PEER, "it sent a row in several pieces");
}

static void add_outer_product(const struct piece *row, uint32_t order, double factor,
                              double *hessian)
{
    for (size_t j = 0; j < row->count; j++) {
        double *line = hessian + triangle_position(order, piece_position(row, j), 0);
        for (size_t k = j; k < row->count; k++) {
            line[piece_position(row, k)] += factor * row->values[j] * row->values[k];
        }
    }
}

bool known_rows_learn(struct known_rows *known, const struct run *run, const struct member *member,
                      const N3pc__Reply *reply, double *hessian, struct error *error)
{
    const struct space space = space_of_vector((uint32_t)member->profile->rows);
    struct update update;
    if (!update_decode(reply->change, reply->n_change, &space, run->scratch, &update, error)) {
        return false;
    }
    if (known->by_row == NULL) {
        known->by_row = memory_zeroed(space.length, sizeof(struct known_row *));
    }
    const struct piece change = update.count == 1 ? update.pieces[0] : (struct piece){0};
    const double rate = compressor_learning_rate(&run->job->compressor, &space);
    size_t taken = 0;
    for (size_t k = 0; k < change.count; k++) {
        if (change.values[k] == 0) {
            continue;
        }
        struct known_row **row = &known->by_row[piece_position(&change, k)];
        if (*row == NULL && taken == reply->n_rows) {
            return error_set(error, ERROR_PEER, "it changed a row that it has not sent");
        }
        if (*row == NULL && !keep_row(known, run, reply->rows[taken++], row, error)) {
            return false;
        }
        const double before = (*row)->curvature;
        (*row)->curvature = curvature_learn(before, rate, change.values[k]);
        add_outer_product(&(*row)->entries, run->dimension,
                          member->weight * ((*row)->curvature - before) / (double)space.length,
                          hessian);
    }
    return (taken == reply->n_rows && update.count <= 1) ||
           error_set(error, ERROR_PEER, "its rows do not match its change to their curvatures");
}

void known_rows_free(struct known_rows *known)
{
    free(known->by_row);
    arena_free(&known->storage);
    *known = (struct known_rows){0};
}

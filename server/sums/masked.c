#include "server/sums/masked.h"

#include <math.h>
#include <stdlib.h>

#include "common/linalg/vector.h"

enum {
    /* Up to this order a matrix goes with its diagonal, in a window wide enough for an earlier
     * diagonal to serve. A larger one is worth an exchange of its own, once its diagonal is known.
     */
    SMALL_ORDER = 32,
    /* The third attempt has the widest vectors; the fourth allows for one damaged reply. */
    MOST_FAILURES = 4,
};

static struct layout layout_of(struct masked *masked, const struct run *run,
                               N3pc__Window__Part part)
{
    const double sites = run->member_count;
    const double weight = run->job->loss.family->is_likelihood ? (double)run->rows : sites;
    return (struct layout){
        .part = part,
        .order = masked->parts.orders.of[part],
        .factor = part_is_mean(part) ? weight : 1,
        .members = run->member_count,
        .failures = masked->failures,
        .arena = &masked->storage,
    };
}

static bool is_rounded(const struct masked *masked, N3pc__Window__Part part)
{
    return masked->roundings[part].scales != NULL;
}

/* NULL for the rest of a matrix that has to wait for its diagonal. */
static N3pc__Window *lay_out(struct masked *masked, const struct layout *layout)
{
    const N3pc__Window__Part part = layout->part;
    if (part == N3PC__WINDOW__PART__CENSUS || part == N3PC__WINDOW__PART__POOLINGS) {
        return layout_census(layout);
    }
    if (!part_is_rest(part)) {
        return is_rounded(masked, part) ? layout_rounded_vector(layout, &masked->roundings[part])
                                        : layout_exact_vector(layout, &masked->histories[part]);
    }
    const double *diagonal = masked->histories[part - 1].last;
    if (!masked->pending[part - 1]) {
        return layout_matrix(layout, &masked->roundings[part], diagonal, 0);
    }
    return diagonal != NULL && layout->order <= SMALL_ORDER && !masked->is_repeat
               ? layout_matrix(layout, &masked->roundings[part], diagonal, DIAGONAL_DRIFT)
               : NULL;
}

static void plan(struct masked *masked, const struct run *run)
{
    N3pc__Masking *masking = &masked->masking;
    arena_reset(&masked->storage);
    n3pc__masking__init(masking);
    masking->windows = arena_take(&masked->storage, PART_COUNT, sizeof(N3pc__Window *));
    for (N3pc__Window__Part part = 0; (int)part < PART_COUNT; part++) {
        const struct layout layout = layout_of(masked, run, part);
        N3pc__Window *window = masked->pending[part] ? lay_out(masked, &layout) : NULL;
        if (window != NULL) {
            masking->windows[masking->n_windows++] = window;
        }
    }
    masked->sum = long_sum_make(masking_bits(masking), &masked->storage);
}

static void want(struct masked *masked, struct part_orders orders, const struct rounding *roundings)
{
    struct parts *parts = &masked->parts;
    masked->failures = 0;
    masked->overflow = false;
    for (N3pc__Window__Part part = 0; (int)part < PART_COUNT; part++) {
        masked->pending[part] = orders.of[part] > 0;
        masked->roundings[part] = roundings != NULL ? roundings[part] : (struct rounding){0};
        if (masked->pending[part]) {
            parts->orders.of[part] = orders.of[part];
            parts->values[part] = memory_resize(parts->values[part],
                                                part_length(part, orders.of[part]), sizeof(double));
        }
    }
}

void masked_start(struct masked *masked, const struct run *run, struct part_orders orders,
                  const struct rounding *roundings)
{
    masked->is_repeat = false;
    masked->parts.orders = (struct part_orders){0};
    want(masked, orders, roundings);
    plan(masked, run);
}

void masked_continue(struct masked *masked, const struct run *run, struct part_orders orders,
                     const struct rounding *roundings)
{
    masked->is_repeat = true;
    want(masked, orders, roundings);
    plan(masked, run);
}

bool masked_compose(struct masked *masked, N3pc__Request *request)
{
    request->masking = &masked->masking;
    request->again = masked->is_repeat;
    return !masked->is_repeat;
}

bool masked_absorb(struct masked *masked, const N3pc__Reply *reply, struct error *error)
{
    const size_t size = masked->sum.count * LONG_SUM_WORD_BYTES;
    if (reply->masked.len != size) {
        return error_set(error, ERROR_PEER, "its masked sums have %zu bytes, and should have %zu",
                         reply->masked.len, size);
    }
    long_sum_add(&masked->sum, reply->masked.data, reply->checksum);
    return true;
}

/* ---- Reading the totals ---- */

/* The centres as whole numbers of grains, so that taking them off loses nothing; NULL for none. */
static double *centres_of(const struct masked *masked, const struct layout *layout,
                          const N3pc__Window *window)
{
    const double *centres = masked->roundings[window->part].centres;
    if (centres == NULL) {
        return NULL;
    }
    double *totals = arena_take(layout->arena, layout->order, sizeof *totals);
    for (size_t j = 0; j < layout->order; j++) {
        const int low = window->low + window->shifts[j];
        const double total = ldexp(rint(ldexp(layout->factor * centres[j], -low)), low);
        totals[j] = isfinite(total) ? total : 0;
    }
    return totals;
}

/* Returns whether the checksum bears the values out. */
static bool read_parts(struct masked *masked, const struct run *run)
{
    const N3pc__Masking *masking = &masked->masking;
    const double *centres[PART_COUNT] = {0};
    size_t offset = OVERFLOW_FIELD.width;
    for (size_t i = 0; i < masking->n_windows; i++) {
        const N3pc__Window *window = masking->windows[i];
        const struct layout layout = layout_of(masked, run, window->part);
        centres[i] = centres_of(masked, &layout, window);
        if (centres[i] != NULL) {
            window_put(window, centres[i], -1, NULL, &masked->sum, &offset);
        } else {
            offset += window_bits(window);
        }
    }
    long_sum_settle(&masked->sum);

    struct long_sum_reader reader = {.sum = &masked->sum};
    offset = OVERFLOW_FIELD.width;
    for (size_t i = 0; i < masking->n_windows; i++) {
        const struct layout layout = layout_of(masked, run, masking->windows[i]->part);
        double *values = masked->parts.values[layout.part];
        window_get(masking->windows[i], &reader, layout.factor, values, &offset);
        if (centres[i] != NULL) {
            vector_add_scaled(layout.order, 1 / layout.factor, centres[i], values);
        }
    }
    return masked->sum.words[0] == 0 && long_sum_was_sound(&reader);
}

/* A rounded entry counts as large as its rounding may have hidden. */
static void remember(struct masked *masked, const struct layout *layout, const N3pc__Window *window)
{
    struct history *history = &masked->histories[layout->part];
    if (history->last == NULL) {
        history->last = memory_zeroed(layout->order, sizeof(double));
        history->largest = memory_zeroed(layout->order, sizeof(double));
    }
    history->has_misled = false;
    const double grains = is_rounded(masked, layout->part) ? layout->members / 2.0 : 0;
    for (size_t j = 0; j < layout->order; j++) {
        const double hidden = ldexp(grains, window->low + window->shifts[j]) / layout->factor;
        history->last[j] = fabs(masked->parts.values[layout->part][j]) + hidden;
        history->largest[j] =
            history->last[j] > 0 ? fmax(history->largest[j], history->last[j]) : 0;
    }
}

/* Whether a diagonal is so far below the last one that a window made for that was too coarse. */
static bool has_sunk(const struct masked *masked, const struct layout *layout)
{
    const double *last = masked->histories[layout->part].last;
    bool sunk = false;
    for (size_t j = 0; last != NULL && j < layout->order; j++) {
        sunk |= fabs(masked->parts.values[layout->part][j]) < ldexp(last[j], -DIAGONAL_DRIFT);
    }
    return sunk;
}

static void accept_parts(struct masked *masked, const struct run *run)
{
    bool rest_is_fine = true; /* of the matrix whose diagonal came last */
    for (size_t i = 0; i < masked->masking.n_windows; i++) {
        const N3pc__Window *window = masked->masking.windows[i];
        const struct layout layout = layout_of(masked, run, window->part);
        const N3pc__Window__Part part = layout.part;
        if (part_is_rest(part)) {
            masked->pending[part] = !masked->is_repeat && !rest_is_fine;
        } else if (!part_is_mean(part)) {
            masked->pending[part] = false;
        } else if (is_rounded(masked, part) ||
                   layout_was_fine(&layout, window, masked->parts.values[part])) {
            rest_is_fine = is_rounded(masked, part) || !has_sunk(masked, &layout);
            remember(masked, &layout, window);
            masked->pending[part] = false;
        } else {
            rest_is_fine = false;
            masked->histories[part].has_misled = true;
        }
    }
}

enum collected masked_finish(struct masked *masked, const struct run *run)
{
    const bool is_sound = read_parts(masked, run);
    const int64_t overflows = masked->sum.words[0];
    if (overflows > 0 && overflows <= run->member_count) {
        masked->overflow = true;
        return COLLECTED;
    }
    if (is_sound) {
        accept_parts(masked, run);
    } else if (++masked->failures == MOST_FAILURES) {
        return COLLECTED_NOISE;
    }
    for (int part = 0; part < PART_COUNT; part++) {
        if (masked->pending[part]) {
            masked->is_repeat = true;
            plan(masked, run);
            return COLLECTED_IN_PART;
        }
    }
    return COLLECTED;
}

void masked_free(struct masked *masked)
{
    for (int part = 0; part < PART_COUNT; part++) {
        free(masked->parts.values[part]);
        free(masked->histories[part].last);
        free(masked->histories[part].largest);
    }
    arena_free(&masked->storage);
    *masked = (struct masked){0};
}

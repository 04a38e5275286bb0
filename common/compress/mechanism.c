#include "common/compress/mechanism.h"

#include <math.h>

#include "common/linalg/vector.h"

/* A transfer under way, with the update so far. */
struct sending {
    const struct mechanism *mechanism;
    const struct transfer *transfer;
    struct update update;
};

typedef void mechanism_rule(struct sending *sending);

static const struct compressor IDENTITY = {.kind = COMPRESSOR_IDENTITY};

/* C(a - b) */
static struct piece compress_difference(const struct transfer *transfer,
                                        const struct compressor *compressor, const double *a,
                                        const double *b)
{
    double *difference = arena_take(transfer->arena, transfer->space->length, sizeof *difference);
    vector_subtract(transfer->space->length, a, b, difference);
    return compressor_apply(compressor, transfer->space, difference, transfer->random,
                            transfer->arena);
}

static void send_piece(struct sending *sending, struct piece piece)
{
    piece_apply(&piece, sending->transfer->space, 1, sending->transfer->estimate);
    update_add(&sending->update, piece);
}

/* H += C(X - H) */
static void correct(struct sending *sending, const struct compressor *compressor)
{
    const struct transfer *transfer = sending->transfer;
    send_piece(sending,
               compress_difference(transfer, compressor, transfer->target, transfer->estimate));
}

/* C(X - Y) */
static struct piece compress_change(const struct sending *sending)
{
    const struct transfer *transfer = sending->transfer;
    return compress_difference(transfer, &sending->mechanism->compressors[0], transfer->target,
                               transfer->previous);
}

static void ef21(struct sending *sending)
{
    correct(sending, &sending->mechanism->compressors[0]);
}

static void cbag(struct sending *sending)
{
    if (sending->transfer->heads) {
        ef21(sending);
    }
}

static void clag(struct sending *sending)
{
    const struct transfer *t = sending->transfer;
    const double error = space_squared_distance(t->space, t->target, t->estimate);
    const double change = space_squared_distance(t->space, t->target, t->previous);
    if (error > sending->mechanism->parameter * change) {
        ef21(sending);
    }
}

static void adaptive_top(struct sending *sending)
{
    const struct transfer *t = sending->transfer;
    const double error = space_squared_distance(t->space, t->target, t->estimate);
    const double old_error = space_squared_distance(t->space, t->previous, t->estimate);
    if (error > 0 && old_error > 0) {
        const double wanted = ceil((double)space_whole_length(t->space) * old_error / error);
        const size_t most = compressor_count(&sending->mechanism->compressors[0], t->space);
        correct(sending, &(struct compressor){COMPRESSOR_TOP, fmin(wanted, (double)most), false});
    }
}

/* The receiver does not hold Y, so it gets the whole step from H to Y + C(X - Y). */
static void v1(struct sending *sending)
{
    const struct transfer *t = sending->transfer;
    const struct piece change = compress_change(sending);
    double *next = arena_copy(t->arena, t->previous, t->space->length, sizeof *next);
    piece_apply(&change, t->space, 1, next);
    send_piece(sending, compress_difference(t, &IDENTITY, next, t->estimate));
}

static void v2(struct sending *sending)
{
    const struct transfer *t = sending->transfer;
    double *change = arena_take(t->arena, t->space->length, sizeof *change);
    vector_subtract(t->space->length, t->target, t->previous, change);
    send_piece(sending, compressor_unbiased(&sending->mechanism->compressors[0], t->space, change,
                                            t->random, t->arena));
    correct(sending, &sending->mechanism->compressors[1]);
}

static void v4(struct sending *sending)
{
    ef21(sending);
    correct(sending, &sending->mechanism->compressors[1]);
}

static void v5(struct sending *sending)
{
    if (sending->transfer->heads) {
        correct(sending, &IDENTITY);
    } else {
        send_piece(sending, compress_change(sending));
    }
}

/* 3PCv3 has no row of its own: it is its inner mechanism, and then one more correction. */
static const struct {
    mechanism_rule *send;
    bool needs_previous;
    bool tosses;
} MECHANISMS[MECHANISM_COUNT] = {
    [MECHANISM_EF21] = {.send = ef21},
    [MECHANISM_CBAG] = {cbag, .tosses = true},
    [MECHANISM_CLAG] = {clag, .needs_previous = true},
    [MECHANISM_LAG] = {clag, .needs_previous = true},
    [MECHANISM_ADAPTIVE_TOP] = {adaptive_top, .needs_previous = true},
    [MECHANISM_V1] = {v1, .needs_previous = true},
    [MECHANISM_V2] = {v2, .needs_previous = true},
    [MECHANISM_V4] = {.send = v4},
    [MECHANISM_V5] = {v5, .needs_previous = true, .tosses = true},
};

enum mechanism_kind mechanism_base(const struct mechanism *mechanism)
{
    return mechanism->kind == MECHANISM_V3 ? mechanism->inner : mechanism->kind;
}

bool mechanism_needs_previous(const struct mechanism *mechanism)
{
    return MECHANISMS[mechanism_base(mechanism)].needs_previous;
}

bool mechanism_needs_whole_space(const struct mechanism *mechanism)
{
    for (size_t i = 0; i < mechanism->compressor_count; i++) {
        if (compressor_needs_whole_space(&mechanism->compressors[i])) {
            return true;
        }
    }
    return false;
}

bool mechanism_toss(const struct mechanism *mechanism, struct random *random)
{
    return !MECHANISMS[mechanism_base(mechanism)].tosses ||
           random_coin(random, mechanism->parameter);
}

bool mechanism_skips(const struct mechanism *mechanism, bool heads)
{
    return mechanism->kind == MECHANISM_CBAG && !heads;
}

struct update mechanism_send(const struct mechanism *mechanism, const struct transfer *transfer)
{
    struct sending sending = {.mechanism = mechanism, .transfer = transfer};
    MECHANISMS[mechanism_base(mechanism)].send(&sending);
    if (mechanism->kind == MECHANISM_V3) {
        correct(&sending, &mechanism->compressors[mechanism->compressor_count - 1]);
    }
    return sending.update;
}

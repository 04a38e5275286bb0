#include "server/sums/lean.h"

#include <float.h>
#include <math.h>
#include <stdlib.h>

#include "common/compress/dither.h"
#include "common/compress/lean.h"
#include "common/linalg/vector.h"

enum {
    /* The shared part takes a site a pass over its rows for each pair of blocks. */
    MOST_BLOCKS_TO_SHARE = 64
};

struct lean_sums lean_sums_create(const struct run *run)
{
    const uint32_t dimension = run->dimension;
    const uint32_t blocks = schema_blocks(run->schema);
    return (struct lean_sums){
        .dimension = dimension,
        .parts = blocks + (blocks > 1 && blocks <= MOST_BLOCKS_TO_SHARE),
        .holders = memory_zeroed(dimension, sizeof(uint16_t)),
        .exponents = memory_zeroed(dimension, sizeof(int16_t)),
        .point = memory_zeroed(dimension, sizeof(double)),
        .move = memory_zeroed(dimension, sizeof(double)),
        .gradient = memory_zeroed(dimension, sizeof(double)),
    };
}

void lean_sums_free(struct lean_sums *sums)
{
    free(sums->holders);
    free(sums->exponents);
    free(sums->point);
    free(sums->move);
    free(sums->gradient);
    free(sums->exponent_changes);
    arena_free(&sums->storage);
}

double lean_diagonal_unit(const struct run *run)
{
    return fmax(fmin(run->lambda, 1) / 8, 1e-150);
}

static bool shares(const struct lean_sums *sums, const struct run *run)
{
    return sums->parts > schema_blocks(run->schema);
}

/* ---- Requests ---- */

/* The columns of the head that a member holds. */
struct own_head {
    uint32_t order;
    uint32_t *columns; /* as the member counts them */
    uint32_t *places;  /* in the whole head */
};

static struct own_head find_own_head(const struct sketch_plan *plan, const struct holding *holding,
                                     struct arena *scratch)
{
    struct own_head own = {
        .columns = arena_take(scratch, plan->order, sizeof(uint32_t)),
        .places = arena_take(scratch, plan->order, sizeof(uint32_t)),
    };
    for (uint32_t place = 0; place < plan->order; place++) {
        if (holding_find_column(holding, plan->head[place], &own.columns[own.order])) {
            own.places[own.order++] = place;
        }
    }
    return own;
}

static N3pc__SketchRequest *compose_sketch(const struct lean_sums *sums, const struct run *run,
                                           const struct member *member)
{
    const struct sketch_plan *plan = &sums->sketch.plan;
    const struct own_head own = find_own_head(plan, &member->holding, run->scratch);
    N3pc__SketchRequest request = N3PC__SKETCH_REQUEST__INIT;
    request.unit = lean_diagonal_unit(run) / member->weight;
    request.shared = shares(sums, run);
    request.head = own.columns;
    request.n_head = own.order;
    request.exponents = arena_take(run->scratch, (size_t)sums->parts * own.order, sizeof(int32_t));
    for (uint32_t part = 0; part < sums->parts; part++) {
        for (uint32_t i = 0; i < own.order; i++) {
            request.exponents[request.n_exponents++] =
                plan->exponents[part * plan->order + own.places[i]];
        }
    }
    if (own.order > 0) {
        /* Each member adds a variance of grain^2 / 6 to an entry, and the spectral norm of a random
         * matrix is twice the root of its order times its entries' deviation. */
        request.grain =
            plan->noise / (2 * sqrt((double)plan->order * run->member_count / 6)) / member->weight;
        request.fraction = plan->fraction;
    }
    return arena_copy(run->scratch, &request, 1, sizeof request);
}

static void append_unless_zero(struct piece *integers, uint32_t position, double value)
{
    integers->positions[integers->count] = position;
    integers->values[integers->count] = value;
    integers->count += value != 0;
}

static ProtobufCBinaryData pack_move(const struct lean_sums *sums, const struct holding *holding,
                                     struct arena *scratch)
{
    struct piece wholes = integers_make(holding->dimension, scratch);
    for (uint32_t i = 0; i < holding->dimension; i++) {
        append_unless_zero(&wholes, i, sums->move[holding_coordinate(holding, i)]);
    }
    return lean_pack(&wholes, holding->dimension, scratch);
}

static ProtobufCBinaryData pack_scales(const struct lean_sums *sums, const struct holding *holding,
                                       struct arena *scratch)
{
    struct piece changes = integers_make(holding->dimension, scratch);
    for (uint32_t i = 0; i < holding->dimension; i++) {
        append_unless_zero(&changes, i, sums->exponent_changes[holding_coordinate(holding, i)]);
    }
    return lean_pack(&changes, holding->dimension, scratch);
}

static double grain_for(const struct lean_sums *sums, const struct member *member)
{
    return sums->opens ? sums->gradient_grain : sums->gradient_grain / member->weight;
}

static void compose(void *state, struct run *run, const struct member *member,
                    N3pc__Request *request)
{
    const struct lean_sums *sums = state;
    N3pc__LeanRequest lean = N3PC__LEAN_REQUEST__INIT;
    lean.opens = sums->opens;
    lean.from_zero = sums->from_zero;
    lean.gradient_grain = grain_for(sums, member);
    if (sums->opens) {
        member_send_point(run, member, sums->point, request);
    }
    if (sums->exponent_changes != NULL) {
        lean.scales = pack_scales(sums, &member->holding, run->scratch);
    }
    if (sums->move_grain != 0) {
        lean.move_grain = sums->move_grain;
        lean.move = pack_move(sums, &member->holding, run->scratch);
    }
    if (sums->sketch.diagonal != NULL) {
        lean.sketch = compose_sketch(sums, run, member);
    }
    request->lean = arena_copy(run->scratch, &lean, 1, sizeof lean);
}

/* ---- Replies ---- */

static bool absorb_gradient(struct lean_sums *sums, const struct member *member,
                            const N3pc__LeanReply *reply, struct arena *scratch)
{
    struct piece wholes;
    if (reply->gradient_grain < 0 || reply->size < 0 ||
        !lean_unpack(reply->gradient, member->holding.dimension, scratch, &wholes)) {
        return false;
    }
    const double grain = member->weight * (reply->gradient_grain != 0 ? reply->gradient_grain
                                                                      : grain_for(sums, member));
    for (size_t i = 0; i < wholes.count; i++) {
        const uint32_t j = holding_coordinate(&member->holding, wholes.positions[i]);
        sums->gradient[j] += wholes.values[i] * (grain * power_of_two(sums->exponents[j]));
    }
    sums->grain = fmax(sums->grain, grain);
    sums->drift += 4 * DBL_EPSILON * member->weight * reply->size;
    return true;
}

static bool absorb_diagonal(struct lean_sums *sums, const struct run *run,
                            const struct holding *holding, ProtobufCBinaryData packed)
{
    const size_t length = holding->dimension + (shares(sums, run) ? holding->columns : 0);
    const double unit = lean_diagonal_unit(run);
    struct piece levels;
    if (!lean_unpack(packed, length, run->scratch, &levels)) {
        return false;
    }
    for (size_t i = 0; i < levels.count; i++) {
        if (levels.values[i] < 0 || levels.values[i] > LEAN_LEVEL_LIMIT) {
            return false;
        }
        const uint32_t own = levels.positions[i];
        const size_t j =
            own < holding->dimension
                ? holding_coordinate(holding, own)
                : run->dimension + holding_coordinate(holding, own - holding->dimension);
        sums->sketch.diagonal[j] += unit * value_of_level(levels.values[i]);
    }
    return true;
}

/* `sum` is a packed square on the whole head. */
static bool add_square(const struct dithered *square, const struct own_head *own, double weight,
                       uint32_t order, double *sum, struct arena *arena)
{
    double *ones = arena_take(arena, own->order, sizeof *ones);
    for (uint32_t i = 0; i < own->order; i++) {
        ones[i] = 1;
    }
    if (own->order == order) {
        return dithered_apply(square, ones, weight, sum, arena);
    }
    double *small = arena_zeroed(arena, triangle_size(own->order), sizeof *small);
    if (!dithered_apply(square, ones, weight, small, arena)) {
        return false;
    }
    for (uint32_t a = 0; a < own->order; a++) {
        for (uint32_t b = a; b < own->order; b++) {
            sum[triangle_position(order, own->places[a], own->places[b])] += *small++;
        }
    }
    return true;
}

static bool absorb_squares(struct lean_sums *sums, const struct run *run,
                           const struct member *member, ProtobufCBinaryData packed)
{
    const uint32_t order = sums->sketch.plan.order;
    const struct own_head own = find_own_head(&sums->sketch.plan, &member->holding, run->scratch);
    struct bit_reader reader = {.bytes = {packed.data, packed.len}};
    bool valid = true;
    for (uint32_t part = 0; valid && own.order > 0 && part < sums->parts; part++) {
        const struct arena_mark mark = arena_mark(run->scratch);
        struct dithered square;
        valid = dithered_read(&reader, own.order, run->scratch, &square) &&
                add_square(&square, &own, member->weight, order,
                           sums->sketch.squares + part * triangle_size(order), run->scratch);
        arena_rewind(run->scratch, mark);
    }
    return valid && bits_finished(&reader);
}

static bool absorb_sketch(struct lean_sums *sums, const struct run *run,
                          const struct member *member, const N3pc__LeanReply *reply)
{
    const double rows = (double)member->profile->rows;
    sums->sketch.entries += fmin((double)reply->entries, rows * member->holding.columns);
    sums->sketch.effective_rows += fmin(fmax(reply->effective_rows, 0), rows);
    sums->sketch.bytes += (double)reply->squares.len;
    return absorb_diagonal(sums, run, &member->holding, reply->diagonal) &&
           absorb_squares(sums, run, member, reply->squares);
}

static bool absorb(void *state, struct run *run, const struct member *member,
                   const N3pc__Reply *reply, struct error *error)
{
    struct lean_sums *sums = state;
    free(sums->exponent_changes); /* every request has been composed by now */
    sums->exponent_changes = NULL;
    if (reply->overflow) {
        sums->loss = INFINITY;
        return true;
    }
    sums->loss += member->weight * reply->loss;
    return (reply->lean != NULL && absorb_gradient(sums, member, reply->lean, run->scratch) &&
            (sums->sketch.diagonal == NULL || absorb_sketch(sums, run, member, reply->lean))) ||
           error_set(error, ERROR_PEER, "a lean reply is malformed");
}

/* ---- Asking ---- */

VECTORISED static void scale_lean_move(size_t length, const int16_t *restrict exponents,
                                       double *restrict move)
{
    for (size_t j = 0; j < length; j++) {
        move[j] *= power_of_two(exponents[j]);
    }
}

VECTORISED static void round_lean_move(size_t length, const int16_t *restrict exponents,
                                       double grain, double *restrict move, double *restrict point)
{
    const double inverse = 1 / grain;
    for (size_t j = 0; j < length; j++) {
        move[j] = nearest_whole(move[j] * inverse);
        point[j] += move[j] * (grain * power_of_two(-exponents[j]));
    }
}

static double within_range(double grain)
{
    return fmin(fmax(grain, LEAN_LEAST_GRAIN), LEAN_MOST_GRAIN);
}

static void take_move(struct lean_sums *sums, double grain)
{
    scale_lean_move(sums->dimension, sums->exponents, sums->move);
    const double finest = vector_largest_magnitude(sums->dimension, sums->move) * 0x1p-48;
    sums->move_grain = fmax(within_range(grain), finest);
    round_lean_move(sums->dimension, sums->exponents, sums->move_grain, sums->move, sums->point);
}

void lean_drop_sketch(struct lean_sums *sums)
{
    arena_free(&sums->storage);
    sums->sketch = (struct sketch_sums){0};
}

static void start_sketch(struct lean_sums *sums, const struct run *run, struct sketch_plan plan)
{
    struct arena *storage = &sums->storage;
    if (plan.order > 0) {
        plan.head = arena_copy(storage, plan.head, plan.order, sizeof *plan.head);
        plan.exponents =
            arena_copy(storage, plan.exponents, (size_t)sums->parts * plan.order, sizeof(int32_t));
    }
    const size_t length = run->dimension + (shares(sums, run) ? schema_columns(run->schema) : 0);
    sums->sketch = (struct sketch_sums){
        .plan = plan,
        .diagonal = arena_zeroed(storage, length, sizeof(double)),
        .squares = arena_zeroed(storage, sums->parts * triangle_size(plan.order), sizeof(double)),
    };
}

void lean_ask(struct lean_sums *sums, struct run *run, struct lean_query query)
{
    static const struct collector COLLECTOR = {
        .compose = compose, .absorb = absorb, .entropy_coded = true};
    sums->opens = false;
    sums->from_zero = query.from_zero;
    sums->gradient_grain = within_range(query.gradient_grain);
    sums->loss = 0;
    sums->grain = 0;
    sums->move_grain = 0;
    if (query.move_grain != 0) {
        take_move(sums, query.move_grain);
    }
    if (query.from_zero) {
        vector_clear(sums->dimension, sums->gradient);
        sums->drift = 0;
    }
    lean_drop_sketch(sums);
    if (query.sketch != NULL) {
        start_sketch(sums, run, *query.sketch);
    }
    run_ask(run, EXCHANGE_EVERYONE, (struct collection){&COLLECTOR, sums});
}

void lean_open(struct lean_sums *sums, struct run *run, double part)
{
    memset(sums->exponents, 0, sums->dimension * sizeof *sums->exponents);
    memset(sums->holders, 0, sums->dimension * sizeof *sums->holders);
    for (const struct member *member = run->members; member < run->members + run->member_count;
         member++) {
        for (uint32_t i = 0; i < member->holding.dimension; i++) {
            sums->holders[holding_coordinate(&member->holding, i)]++;
        }
    }
    free(sums->exponent_changes);
    sums->exponent_changes = NULL;
    vector_copy(sums->dimension, run->x, sums->point);
    const struct sketch_plan diagonal_alone = {0};
    lean_ask(sums, run, (struct lean_query){0, part, true, &diagonal_alone});
    sums->opens = true;
}

void lean_set_scales(struct lean_sums *sums, const double *squares)
{
    if (sums->exponent_changes == NULL) {
        sums->exponent_changes = memory_zeroed(sums->dimension, sizeof(int16_t));
    }
    for (uint32_t j = 0; j < sums->dimension; j++) {
        const int exponent = exponent_of_root(squares[j]);
        sums->exponent_changes[j] =
            (int16_t)(sums->exponent_changes[j] + exponent - sums->exponents[j]);
        sums->exponents[j] = (int16_t)exponent;
    }
}

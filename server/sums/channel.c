#include "server/sums/channel.h"

#include <float.h>
#include <math.h>
#include <stdlib.h>

#include "common/compress/compact.h"
#include "common/compress/rounding.h"
#include "common/linalg/vector.h"

struct channel_seat {
    /* As of the member's last reply. */
    double *point;
    double *gradient;
    double loss;
    uint32_t point_version;
    uint32_t scales_version;
    bool heard; /* in this poll */

    /* Its last request. */
    struct compact_request grains;
    ProtobufCBinaryData packed;
    bool sent_exact_point;
};

struct channel channel_create(uint32_t dimension)
{
    return (struct channel){
        .dimension = dimension,
        .scales = memory_zeroed(dimension, sizeof(double)),
        .point = memory_zeroed(dimension, sizeof(double)),
        .hessian = memory_zeroed(triangle_size(dimension), sizeof(double)),
        .variance = memory_zeroed(dimension, sizeof(double)),
        .squared_scales = memory_zeroed(dimension, sizeof(double)),
    };
}

void channel_free(struct channel *channel)
{
    for (size_t i = 0; i < channel->seat_count; i++) {
        free(channel->seats[i].point);
        free(channel->seats[i].gradient);
    }
    free(channel->seats);
    free(channel->scales);
    free(channel->point);
    free(channel->hessian);
    free(channel->variance);
    free(channel->squared_scales);
    masked_poll_free(&channel->masked);
    arena_free(&channel->exchange);
}

static void forget_requests(struct channel *channel)
{
    channel->last_asked = NULL;
    arena_reset(&channel->exchange);
}

void channel_open(struct channel *channel, const struct run *run, struct grains grains)
{
    const uint32_t dimension = channel->dimension;
    channel->seats = memory_resize(channel->seats, run->seats, sizeof *channel->seats);
    for (; channel->seat_count < run->seats; channel->seat_count++) {
        channel->seats[channel->seat_count] = (struct channel_seat){
            .point = memory_zeroed(dimension, sizeof(double)),
            .gradient = memory_zeroed(dimension, sizeof(double)),
        };
    }
    for (size_t i = 0; i < channel->seat_count; i++) {
        vector_clear(dimension, channel->seats[i].gradient);
    }

    /* All that is known of the curvature so far is that the penalty's is the least it can be. */
    for (uint32_t i = 0; i < dimension; i++) {
        channel->scales[i] = sqrt(run->penalty[i]);
    }
    scales_round(dimension, channel->scales);
    channel->scales_version++;
    channel_aim_exactly(channel, run->x);
    vector_clear(dimension, channel->squared_scales);
    channel_start_poll(channel, grains);
}

void channel_set_scales(struct channel *channel, const double *scales)
{
    vector_copy(channel->dimension, scales, channel->scales);
    scales_round(channel->dimension, channel->scales);
    channel->scales_version++;
}

void channel_start_poll(struct channel *channel, struct grains grains)
{
    channel->grains = grains;
    channel->grains.move = grain_below(grains.move);
    channel->heard = 0;
    channel->weight_heard = 0;
    channel->overflow = false;
    channel->slack = 0;
    vector_clear(channel->dimension, channel->variance);
    if (grains.hessian != 0) {
        vector_clear(triangle_size(channel->dimension), channel->hessian);
    }
    for (size_t i = 0; i < channel->seat_count; i++) {
        channel->seats[i].heard = false;
    }
    forget_requests(channel);
}

void channel_aim_exactly(struct channel *channel, const double *point)
{
    vector_copy(channel->dimension, point, channel->point);
    channel->point_version++;
    forget_requests(channel);
}

void channel_aim(struct channel *channel, const double *target, struct arena *scratch)
{
    const struct lattice lattice =
        lattice_of_points(channel->dimension, channel->grains.move, channel->scales, scratch);
    double *nearest = arena_copy(scratch, target, channel->dimension, sizeof *nearest);
    channel_aim_exactly(channel, lattice_apply(&lattice, NULL, nearest) ? nearest : target);
}

static struct compact_request grains_for(const struct channel *channel, const struct run *run,
                                         const struct member *member)
{
    const struct grains *grains = &channel->grains;
    struct compact_request request = {.gradient_grain = grain_below(grains->gradient)};
    if (grains->least_scale == 0) {
        request.gradient_grain = grain_below(grains->gradient / member->weight);
    } else {
        /* However odd a small member's Hessian is, it is only a small part of the mean. */
        const double part = fmin(1, member->weight * run->member_count);
        request.least_scale = grain_below(grains->least_scale * sqrt(part));
    }
    if (grains->hessian != 0 && !channel->seats[member->seat].heard) {
        request.hessian_grain = grain_below(grains->hessian / member->weight);
    }
    return request;
}

static bool need_the_same(const struct channel_seat *a, const struct channel_seat *b)
{
    return a->point_version == b->point_version && a->scales_version == b->scales_version &&
           a->grains.gradient_grain == b->grains.gradient_grain &&
           a->grains.hessian_grain == b->grains.hessian_grain &&
           a->grains.least_scale == b->grains.least_scale;
}

/* Whether the member can be brought to exactly the channel's point by a move on the lattice. */
static bool find_move(const struct channel *channel, const struct channel_seat *seat,
                      struct arena *scratch, struct piece *move)
{
    const uint32_t dimension = channel->dimension;
    const struct lattice lattice =
        lattice_of_points(dimension, channel->grains.move, channel->scales, scratch);
    double *point = arena_copy(scratch, seat->point, dimension, sizeof *point);
    if (!lattice_difference(&lattice, channel->point, point, scratch, move) ||
        !lattice_apply(&lattice, move, point)) {
        return false;
    }
    vector_subtract(dimension, point, channel->point, point);
    return vector_largest_magnitude(dimension, point) == 0;
}

static void pack_request(struct channel *channel, struct channel_seat *seat, struct arena *scratch)
{
    struct compact_request request = seat->grains;
    if (seat->scales_version != channel->scales_version) {
        request.scales = channel->scales;
    }
    const bool moves = seat->point_version != channel->point_version;
    if (moves && request.least_scale == 0 && find_move(channel, seat, scratch, &request.move)) {
        request.move_grain = channel->grains.move;
    }
    seat->sent_exact_point = moves && request.move_grain == 0;
    seat->packed = compact_request_pack(&request, channel->dimension, scratch);
    seat->packed.data = arena_copy(&channel->exchange, seat->packed.data, seat->packed.len, 1);
}

static void compose(void *state, struct run *run, const struct member *member,
                    N3pc__Request *request)
{
    struct channel *channel = state;
    struct channel_seat *seat = &channel->seats[member->seat];
    const struct channel_seat *model = channel->last_asked;
    seat->grains = grains_for(channel, run, member);
    if (model != NULL && need_the_same(seat, model)) {
        seat->packed = model->packed;
        seat->sent_exact_point = model->sent_exact_point;
    } else {
        pack_request(channel, seat, run->scratch);
    }
    channel->last_asked = seat;

    request->compact = seat->packed;
    request->precise = channel->grains.precise;
    request->sigma = channel->grains.sigma;
    if (seat->sent_exact_point) {
        member_send_point(run, member, channel->point, request);
    }
}

static bool absorb_gradient(struct channel *channel, double weight, struct channel_seat *seat,
                            const struct compact_reply *reply, struct arena *scratch)
{
    const uint32_t dimension = channel->dimension;
    const struct lattice lattice =
        lattice_of_gradients(dimension, reply->gradient_grain, reply->scales, scratch);
    if (reply->from_zero) {
        vector_clear(dimension, seat->gradient);
    }
    if (!lattice_apply(&lattice, &reply->gradient, seat->gradient)) {
        return false;
    }

    /* Each entry is off by half a spacing at most, and by the arithmetic's own rounding. */
    channel->slack += weight * (vector_norm(dimension, lattice.spacing) / 2 +
                                2 * DBL_EPSILON * vector_norm(dimension, seat->gradient));
    for (uint32_t i = 0; i < dimension; i++) {
        channel->variance[i] += weight * weight / 12 * lattice.spacing[i] * lattice.spacing[i];
    }
    return true;
}

/* The member now stands where it was sent. */
static void note_reply(struct channel *channel, const struct member *member)
{
    struct channel_seat *seat = &channel->seats[member->seat];
    channel->last_asked = NULL;
    vector_copy(channel->dimension, channel->point, seat->point);
    seat->point_version = channel->point_version;
    seat->scales_version = channel->scales_version;
    channel->heard += !seat->heard;
    channel->weight_heard += seat->heard ? 0 : member->weight;
    seat->heard = true;
}

static bool absorb(void *state, struct run *run, const struct member *member,
                   const N3pc__Reply *reply, struct error *error)
{
    struct channel *channel = state;
    const uint32_t dimension = channel->dimension;
    struct channel_seat *seat = &channel->seats[member->seat];
    note_reply(channel, member);
    if (reply->overflow) {
        channel->overflow = true;
        return true;
    }

    struct compact_reply compact;
    if (!compact_reply_unpack(reply->compact, &seat->grains, dimension, run->scratch, &compact,
                              error)) {
        return false;
    }
    if (compact.scales == NULL) {
        compact.scales = channel->scales;
    } else {
        for (uint32_t i = 0; i < dimension; i++) {
            channel->squared_scales[i] += compact.scales[i] * compact.scales[i];
        }
    }
    seat->loss = reply->loss;
    if (!absorb_gradient(channel, member->weight, seat, &compact, run->scratch) ||
        (seat->grains.hessian_grain != 0 &&
         !dithered_apply(&compact.hessian, compact.scales, member->weight, channel->hessian,
                         run->scratch))) {
        return error_set(error, ERROR_PEER, "a compact reply holds a number that is not finite");
    }
    return true;
}

/* The windows depend on the point, which is known only when the exchange opens. */
static void compose_masked(void *state, struct run *run, const struct member *member,
                           N3pc__Request *request)
{
    struct channel *channel = state;
    if (channel->heard == 0 && member == run->members) {
        masked_poll_start(&channel->masked, run, channel->grains, channel->point, channel->scales);
    }
    if (masked_compose(&channel->masked.masked, request)) {
        compose(channel, run, member, request);
        request->gradient = true;
        request->exact_hessian = channel->grains.hessian != 0;
    }
}

static bool absorb_masked(void *state, struct run *run, const struct member *member,
                          const N3pc__Reply *reply, struct error *error)
{
    (void)run;
    struct channel *channel = state;
    note_reply(channel, member);
    return masked_absorb(&channel->masked.masked, reply, error);
}

static enum collected finish_masked(void *state, struct run *run)
{
    struct channel *channel = state;
    struct masked_poll *poll = &channel->masked;
    const enum collected collected = masked_poll_finish(poll, run);
    channel->overflow = poll->masked.overflow;
    if (collected != COLLECTED || channel->overflow) {
        return collected;
    }
    const uint32_t dimension = channel->dimension;
    const double members = run->member_count;
    const double *gradient = poll->masked.parts.values[N3PC__WINDOW__PART__GRADIENT];
    channel->slack = members * poll->gradient_grain * vector_norm(dimension, poll->scales) / 2 +
                     4 * DBL_EPSILON * vector_norm(dimension, gradient);
    for (uint32_t i = 0; i < dimension; i++) {
        const double grain = poll->gradient_grain * poll->scales[i];
        channel->variance[i] = members * grain * grain / 12;
        channel->squared_scales[i] = members * poll->scales[i] * poll->scales[i];
    }
    if (channel->grains.hessian != 0) {
        vector_copy(triangle_size(dimension), parts_hessian(&poll->masked.parts), channel->hessian);
    }
    return COLLECTED;
}

void channel_ask(struct channel *channel, struct run *run, enum exchange_kind kind)
{
    static const struct collector IN_THE_CLEAR = {
        .compose = compose, .absorb = absorb, .entropy_coded = true};
    static const struct collector UNDER_MASKS = {
        .compose = compose_masked, .absorb = absorb_masked, .finish = finish_masked};
    run_ask(run, kind, (struct collection){run->is_secure ? &UNDER_MASKS : &IN_THE_CLEAR, channel});
}

/* Moves an evaluation to the mean of the members' points, along each member's tangent. */
static void centre(const struct channel *channel, const struct run *run,
                   struct poll_result *evaluation)
{
    const uint32_t dimension = channel->dimension;
    double *offset = arena_take(run->scratch, dimension, sizeof *offset);
    for (uint32_t i = 0; i < run->member_count; i++) {
        const struct channel_seat *seat = &channel->seats[run->members[i].seat];
        vector_subtract(dimension, seat->point, channel->point, offset);
        vector_add_scaled(dimension, run->members[i].weight, offset, evaluation->point);
        evaluation->objective -=
            run->members[i].weight * vector_dot(dimension, seat->gradient, offset);
    }
    vector_subtract(dimension, evaluation->point, channel->point, offset);
    evaluation->objective += vector_dot(dimension, evaluation->gradient, offset);
}

struct poll_result channel_read(const struct channel *channel, const struct run *run)
{
    const uint32_t dimension = channel->dimension;
    struct poll_result evaluation = {
        .point = arena_copy(run->scratch, channel->point, dimension, sizeof(double)),
        .gradient = arena_zeroed(run->scratch, dimension, sizeof(double)),
    };
    evaluation.is_joint = channel->heard == run->member_count;
    for (uint32_t i = 0; i < run->member_count; i++) {
        const struct channel_seat *seat = &channel->seats[run->members[i].seat];
        evaluation.objective += run->members[i].weight * seat->loss;
        vector_add_scaled(dimension, run->members[i].weight, seat->gradient, evaluation.gradient);
        evaluation.is_joint &= seat->point_version == channel->point_version;
    }
    if (run->is_secure && !channel->overflow) {
        double *const *sums = channel->masked.masked.parts.values;
        evaluation.objective = sums[N3PC__WINDOW__PART__LOSS][0];
        vector_copy(dimension, sums[N3PC__WINDOW__PART__GRADIENT], evaluation.gradient);
    }
    if (!evaluation.is_joint) {
        centre(channel, run, &evaluation);
    }
    evaluation.objective += run_penalise(run, evaluation.point, evaluation.gradient);
    const double norm = vector_norm(dimension, evaluation.gradient);
    evaluation.bound = evaluation.is_joint ? norm + channel->slack : (double)NAN;
    if (channel->overflow || !isfinite(evaluation.objective) || !isfinite(norm)) {
        evaluation.objective = (double)INFINITY;
        evaluation.bound = (double)NAN;
    }
    return evaluation;
}

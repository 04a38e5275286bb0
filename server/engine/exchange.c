#include "server/engine/exchange.h"

#include <math.h>
#include <stdlib.h>

#include "common/linalg/vector.h"
#include "common/schema/tabulation.h"
#include "common/wire/protocol.h"
#include "server/engine/members.h"

struct exchange exchange_make(struct seats *seats, struct stages *stages)
{
    return (struct exchange){.seats = seats, .stages = stages};
}

void exchange_free(struct exchange *exchange)
{
    free(exchange->asked);
    free(exchange->heard);
    pooled_free(&exchange->monitor);
}

bool exchange_will_sample(const struct exchange *exchange)
{
    const enum exchange_kind kind = exchange->stages->run.exchange;
    return kind != EXCHANGE_NONE && kind != EXCHANGE_EVERYONE;
}

static bool is_for_method(const struct exchange *exchange)
{
    return stages_in_method(exchange->stages) && !exchange->is_monitor;
}

static void compose(struct exchange *exchange, const struct member *member, N3pc__Request *request)
{
    struct stages *stages = exchange->stages;
    request->sequence = exchange->sequence;
    const bool needs_job =
        exchange->seats->all[member->seat].needs_job || (member->fresh && is_for_method(exchange));
    if (needs_job && stages->stage != STAGE_FIRST) {
        request->job = stages_job(stages, member);
    }
    exchange->collection.collector->compose(exchange->collection.state, &stages->run, member,
                                            request);
}

static void ask(struct exchange *exchange, const struct member *member)
{
    struct seats *seats = exchange->seats;
    struct workspace *workspace = &seats->links->workspace;
    const struct arena_mark mark = arena_mark(&workspace->scratch);
    N3pc__Request request = N3PC__REQUEST__INIT;
    compose(exchange, member, &request);
    if (!exchange->is_monitor) {
        seats_count_as_paper(seats, paper_count_request(&request));
    }

    N3pc__ServerMessage message = N3PC__SERVER_MESSAGE__INIT;
    message.body_case = N3PC__SERVER_MESSAGE__BODY_REQUEST;
    message.request = &request;
    const bool incompressible = exchange->collection.collector->entropy_coded;
    seat_ask(seats, member->seat, message_encode(workspace, &message.base, incompressible),
             exchange->sequence,
             exchange->is_monitor ? seats->all[member->seat].last_turn : exchange->turn);
    arena_rewind(&workspace->scratch, mark);
}

static size_t reply_limit(const struct stages *stages)
{
    const uint32_t dimension = stages->run.dimension;
    if (stages->question.tabulate) {
        return TALLY_FRAME_LIMIT;
    }
    if (stages->run.job->needs_rows) {
        return ROWS_FRAME_LIMIT;
    }
    return stages->run.is_secure ? masked_reply_frame_limit(dimension)
                                 : reply_frame_limit(dimension);
}

static bool begin(struct exchange *exchange, enum exchange_kind kind, bool is_monitor)
{
    struct run *run = &exchange->stages->run;
    exchange->asked = memory_resize(exchange->asked, run->member_count, sizeof *exchange->asked);
    exchange->heard = memory_resize(exchange->heard, run->member_count, sizeof *exchange->heard);
    exchange->asked_count = members_choose(exchange->seats, run, kind, exchange->asked);
    if (exchange->asked_count == 0) {
        return false;
    }
    exchange->kind = kind;
    exchange->is_monitor = is_monitor;
    exchange->took_bad_reply = false;
    exchange->next = 0;
    exchange->heard_count = 0;
    exchange->sequence++;
    /* Not even --monitor may hold up sampling. */
    seats_begin_exchange(exchange->seats, reply_limit(exchange->stages),
                         !exchange_will_sample(exchange));
    for (uint32_t i = 0; i < exchange->asked_count; i++) {
        ask(exchange, &run->members[exchange->asked[i]]);
    }
    return true;
}

bool exchange_open(struct exchange *exchange, uint32_t turn)
{
    exchange->turn = turn;
    exchange->collection = exchange->stages->run.collection;
    return begin(exchange, exchange->stages->run.exchange, false);
}

void exchange_open_monitor(struct exchange *exchange)
{
    const struct run *run = &exchange->stages->run;
    const struct query query = {
        .depth = POOLED_GRADIENT,
        .place.probe = run->report.x,
        .precise = stages_method(exchange->stages)->judges_precisely && run->stage_done,
    };
    exchange->collection = pooled_start(&exchange->monitor, run, query);
    begin(exchange, EXCHANGE_EVERYONE, true);
}

static void absorb(struct exchange *exchange, struct member *member, const N3pc__Reply *reply)
{
    const struct collection *collection = &exchange->collection;
    struct error error;
    if (!collection->collector->absorb(collection->state, &exchange->stages->run, member, reply,
                                       &error)) {
        exchange->took_bad_reply = true;
        seat_expel(exchange->seats, member->seat, error.message);
        return;
    }
    if (!exchange->is_monitor) {
        seats_count_as_paper(exchange->seats,
                             paper_count_reply(&exchange->stages->run, member, reply));
    }
    member->fresh &= !is_for_method(exchange);
    exchange->heard[exchange->heard_count++] = member->seat;
    seat_credit(exchange->seats, member->seat, reply, is_for_method(exchange));
    seat_settle(exchange->seats, member->seat);
}

static struct member *member_in_turn(const struct exchange *exchange)
{
    return exchange->next < exchange->asked_count
               ? &exchange->stages->run.members[exchange->asked[exchange->next]]
               : NULL;
}

void exchange_take_reply(struct exchange *exchange, uint32_t seat, const N3pc__Reply *reply,
                         struct bytes frame)
{
    struct seats *seats = exchange->seats;
    const enum debt debt = seats->all[seat].debt;
    if (debt == OWES_NOTHING || debt == HAS_REPLIED ||
        reply->sequence != seats->all[seat].sequence) {
        seat_expel(seats, seat, "it sent a reply that was not asked for");
        return;
    }
    if (debt == OWES_LATE_REPLY) {
        seat_settle(seats, seat);
        return;
    }
    if (exchange->is_monitor) {
        seat_count_apart(seats, seat, frame.size);
    }
    if (member_in_turn(exchange)->seat == seat) {
        absorb(exchange, member_in_turn(exchange), reply);
    } else {
        seat_hold_reply(seats, seat, frame);
    }
}

static void absorb_held_reply(struct exchange *exchange, struct member *member)
{
    struct workspace *workspace = &exchange->seats->links->workspace;
    const struct arena_mark mark = arena_mark(&workspace->scratch);
    struct error unused; /* it was decoded once when it came */
    const N3pc__ClientMessage *message =
        message_decode(workspace, &n3pc__client_message__descriptor,
                       buffer_bytes(&exchange->seats->all[member->seat].reply), SIZE_MAX, &unused);
    absorb(exchange, member, message->reply);
    arena_rewind(&workspace->scratch, mark);
}

bool exchange_collect(struct exchange *exchange)
{
    for (struct member *member; (member = member_in_turn(exchange)) != NULL; exchange->next++) {
        const enum debt debt = exchange->seats->all[member->seat].debt;
        if (debt == OWES_REPLY) {
            return false;
        }
        if (debt == HAS_REPLIED) {
            absorb_held_reply(exchange, member);
        }
    }
    return true;
}

bool exchange_repeat(struct exchange *exchange)
{
    const struct collection *collection = &exchange->collection;
    struct run *run = &exchange->stages->run;
    if (collection->collector->finish == NULL) {
        return false;
    }
    /* Without every member's part the masks do not cancel. */
    exchange->took_bad_reply |= exchange->seats->must_restart;
    if (exchange->took_bad_reply) {
        return false;
    }
    const struct arena_mark mark = arena_mark(run->scratch);
    const enum collected collected = collection->collector->finish(collection->state, run);
    arena_rewind(run->scratch, mark);
    if (collected == COLLECTED_NOISE) {
        exchange->took_bad_reply = true;
        run_stop(run, STATUS_DIVERGED,
                 "the masked sums fail their check however often they are asked for, so some "
                 "site's replies are damaged; without --secure the server could tell whose");
    }
    return collected == COLLECTED_IN_PART &&
           begin(exchange, EXCHANGE_EVERYONE, exchange->is_monitor);
}

/* A sample stands with whoever answered. An exchange with everyone does not, even if the seat
 * that was forgotten had been absorbed already, since the stage must begin again anyway. */
bool exchange_close(struct exchange *exchange)
{
    const bool is_void = exchange->took_bad_reply ||
                         (exchange->kind == EXCHANGE_EVERYONE && exchange->seats->must_restart);
    exchange->kind = EXCHANGE_NONE;
    if (is_void) {
        stages_drop_exchange(exchange->stages);
    } else {
        stages_advance(exchange->stages);
    }
    return !is_void;
}

bool exchange_close_monitor(struct exchange *exchange, double *objective, double *gradient_norm)
{
    const struct run *run = &exchange->stages->run;
    struct pooled *monitor = &exchange->monitor;
    const bool is_known = !exchange->took_bad_reply &&
                          exchange->heard_count == exchange->asked_count &&
                          isfinite(pooled_penalise(monitor, run, run->report.x));
    if (is_known) {
        *objective = monitor->loss;
        conditioning_leave_gradient(run_conditioning(run), run->schema, monitor->gradient);
        *gradient_norm = vector_norm(run->dimension, monitor->gradient);
    }
    exchange->kind = EXCHANGE_NONE;
    pooled_free(monitor); /* the dimension may be another by the next time */
    return is_known;
}

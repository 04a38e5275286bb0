#include "server/engine/farewell.h"

#include <math.h>
#include <stdlib.h>

#include "common/wire/protocol.h"

struct farewell farewell_make(const struct seats *seats, const struct progress *progress)
{
    return (struct farewell){.seats = seats, .progress = progress};
}

void farewell_free(struct farewell *farewell)
{
    buffer_free(&farewell->model);
    free(farewell->owes_goodbye);
}

void farewell_set_model(struct farewell *farewell, struct bytes model)
{
    buffer_assign(&farewell->model, model);
}

static N3pc__Finish__Status finish_status(enum run_status status)
{
    static const N3pc__Finish__Status STATUSES[] = {
        [STATUS_CONVERGED] = N3PC__FINISH__STATUS__CONVERGED,
        [STATUS_MAX_ROUNDS] = N3PC__FINISH__STATUS__MAX_ROUNDS,
        [STATUS_DIVERGED] = N3PC__FINISH__STATUS__DIVERGED,
        [STATUS_SEPARATED] = N3PC__FINISH__STATUS__SEPARATED,
        [STATUS_CLIENTS_LOST] = N3PC__FINISH__STATUS__CLIENTS_LOST,
        [STATUS_INTERRUPTED] = N3PC__FINISH__STATUS__INTERRUPTED,
        [STATUS_REFUSED] = N3PC__FINISH__STATUS__REFUSED,
    };
    return STATUSES[status];
}

/* The outcomes that are no member's in particular, and carry no model. */
static bool concerns_everyone(enum run_status status)
{
    return status == STATUS_INTERRUPTED || status == STATUS_REFUSED;
}

static N3pc__Finish make_finish(struct farewell *farewell, uint32_t id)
{
    const struct links *links = farewell->seats->links;
    const struct progress *progress = farewell->progress;
    N3pc__Finish finish = N3PC__FINISH__INIT;
    finish.status = finish_status(farewell->status);
    finish.reason = (char *)progress->reason;
    if (links_at(links, id)->wants_model && progress->model != NULL &&
        !concerns_everyone(farewell->status)) {
        if (farewell->model.size == 0) {
            model_encode(progress->model, &farewell->model);
        }
        if (farewell->model.size <= MODEL_COPY_LIMIT) {
            finish.model = (ProtobufCBinaryData){farewell->model.size, farewell->model.data};
        }
    }
    return finish;
}

/* The link stays seated, for its Goodbye. */
static void send_finish(struct farewell *farewell, uint32_t id)
{
    N3pc__Finish finish = make_finish(farewell, id);
    N3pc__ServerMessage message = N3PC__SERVER_MESSAGE__INIT;
    message.body_case = N3PC__SERVER_MESSAGE__BODY_FINISH;
    message.finish = &finish;
    links_send(farewell->seats->links, id, &message);
}

static void turn_away(struct links *links, uint32_t id)
{
    links_refuse(links, id, N3PC__REFUSAL__CAUSE__NO_ROOM, "the run has ended without this client");
}

void farewell_end(struct farewell *farewell)
{
    struct links *links = farewell->seats->links;
    for (uint32_t id = 0; id < links->count; id++) {
        const enum link_state state = links_at(links, id)->state;
        if (state == LINK_AWAITS_PROFILE || state == LINK_CONTENDS) {
            turn_away(links, id);
        }
    }
    if (!links->is_standing) {
        links_shut(links);
    }
    farewell->is_over = true;
    timer_clear(farewell->seats->timer);
}

static void tell_those_present(struct farewell *farewell)
{
    struct links *links = farewell->seats->links;
    const bool is_for_all = concerns_everyone(farewell->status);
    for (uint32_t id = 0; id < links->count; id++) {
        const enum link_state state = links_at(links, id)->state;
        const bool is_ours = links->is_standing ? link_state_is_in_run(state)
                                                : state != LINK_FREE && state != LINK_CLOSING;
        if (is_for_all ? is_ours : state == LINK_SEATED && links->is_standing) {
            const N3pc__Finish finish = make_finish(farewell, id);
            links_dismiss(links, id, &finish);
        } else if (state == LINK_SEATED) {
            send_finish(farewell, id);
        }
    }
}

void farewell_begin(struct farewell *farewell, enum run_status status)
{
    const struct seats *seats = farewell->seats;
    farewell->status = status;
    tell_those_present(farewell);

    /* A standing server will still be there, so it waits for nobody. */
    const bool waits =
        !seats->links->is_standing && !concerns_everyone(status) && status != STATUS_CLIENTS_LOST;
    farewell->owes_goodbye = memory_zeroed(seats->count, sizeof *farewell->owes_goodbye);
    for (uint32_t seat = 0; waits && seat < seats->count; seat++) {
        farewell->owes_goodbye[seat] = !seat_is_removed(seats, seat);
        farewell->goodbyes_owed += farewell->owes_goodbye[seat];
    }
    const double wait = fmin(seats->plan->grace, seats->links->silence_seconds + RECONNECT_SECONDS);
    timer_wake_at(seats->timer, seats->timer->now + wait);
    if (farewell->goodbyes_owed == 0) {
        farewell_end(farewell);
    }
}

/* Nothing tells whether the site of a secure job still has the same rows, so its name will do. */
void farewell_take_profile(struct farewell *farewell, uint32_t id, const N3pc__Profile *profile)
{
    const struct seats *seats = farewell->seats;
    const uint32_t seat = seats_find(seats, links_at(seats->links, id)->name);
    if (seat == NO_SEAT || farewell->goodbyes_owed == 0 || !farewell->owes_goodbye[seat] ||
        !(seats->plan->job.is_secure || seat_has_profile(seats, seat, profile))) {
        turn_away(seats->links, id);
        return;
    }
    links_seat(seats->links, id, seat);
    send_finish(farewell, id);
}

void farewell_take_goodbye(struct farewell *farewell, uint32_t id)
{
    struct links *links = farewell->seats->links;
    const uint32_t seat = links_at(links, id)->seat;
    links_close(links, id);
    if (farewell->goodbyes_owed > 0 && farewell->owes_goodbye[seat]) {
        farewell->owes_goodbye[seat] = false;
        farewell->goodbyes_owed--;
    }
    if (farewell->goodbyes_owed == 0) {
        farewell_end(farewell);
    }
}

/* Telling the clients how the run ended.
 *
 * A member whose connection breaks just then would go on knocking at a server that is gone. So
 * each answers with a Goodbye, and the server stays a little while for any that has not. */
#include <math.h>

#include "common/wire/protocol.h"
#include "server/engine/state.h"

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

static void send_finish(struct coordinator *c, uint32_t id)
{
    struct farewell *farewell = &c->farewell;
    N3pc__Finish finish = N3PC__FINISH__INIT;
    finish.status = finish_status(farewell->status);
    finish.reason = c->progress.reason;
    if (c->links[id].wants_model && c->progress.model != NULL &&
        !concerns_everyone(farewell->status)) {
        if (farewell->model.size == 0) {
            model_encode(c->progress.model, &farewell->model);
        }
        if (farewell->model.size <= MODEL_COPY_LIMIT) {
            finish.model = (ProtobufCBinaryData){farewell->model.size, farewell->model.data};
        }
    }
    N3pc__ServerMessage message = N3PC__SERVER_MESSAGE__INIT;
    message.body_case = N3PC__SERVER_MESSAGE__BODY_FINISH;
    message.finish = &finish;
    link_send(c, id, &message);
}

static void turn_away(struct coordinator *c, uint32_t id)
{
    link_refuse(c, id, N3PC__REFUSAL__CAUSE__NO_ROOM, "the run has ended without this client");
}

void farewell_end(struct coordinator *c)
{
    for (uint32_t id = 0; id < c->link_count; id++) {
        const enum link_state state = c->links[id].state;
        if (state == LINK_AWAITS_PROFILE || state == LINK_CONTENDS) {
            turn_away(c, id);
        } else if (state == LINK_AWAITS_HELLO || state == LINK_SEATED) {
            link_close(c, id);
        }
    }
    c->farewell.is_over = true;
    c->deadline = INFINITY;
}

void coordinator_recall_result(struct coordinator *c, enum run_status status, const char *reason,
                               struct bytes model)
{
    stages_end(c, status, "%s", reason);
    buffer_assign(&c->farewell.model, model);
}

void coordinator_dismiss(struct coordinator *c, bool result_is_stored, struct outbox *outbox)
{
    struct farewell *farewell = &c->farewell;
    c->outbox = outbox;
    farewell->status = result_is_stored ? c->progress.status : STATUS_INTERRUPTED;
    for (uint32_t id = 0; id < c->link_count; id++) {
        const enum link_state state = c->links[id].state;
        if (concerns_everyone(farewell->status) && state != LINK_FREE && state != LINK_CLOSING) {
            send_finish(c, id);
            link_close(c, id);
        } else if (state == LINK_SEATED) {
            send_finish(c, id);
        }
    }

    const bool all_were_there =
        !concerns_everyone(farewell->status) && farewell->status != STATUS_CLIENTS_LOST;
    for (uint32_t seat = 0; all_were_there && seat < c->seat_count; seat++) {
        c->seats[seat].owes_goodbye = !seat_is_removed(c, seat);
        farewell->goodbyes_owed += c->seats[seat].owes_goodbye;
    }
    c->deadline = c->now + fmin(c->plan->grace, link_silence_seconds(c) + RECONNECT_SECONDS);
    if (farewell->goodbyes_owed == 0) {
        farewell_end(c);
    }
}

/* The outcome is also that of a member's new process, as long as it has the same rows. */
void farewell_take_profile(struct coordinator *c, uint32_t id, const N3pc__Profile *profile)
{
    const uint32_t seat = seat_find(c, c->links[id].name);
    if (seat == NO_SEAT || !c->seats[seat].owes_goodbye || !seat_has_profile(c, seat, profile)) {
        turn_away(c, id);
        return;
    }
    link_seat(c, id, seat);
    send_finish(c, id);
}

void farewell_take_goodbye(struct coordinator *c, uint32_t id)
{
    struct seat *seat = &c->seats[c->links[id].seat];
    c->farewell.goodbyes_owed -= seat->owes_goodbye;
    seat->owes_goodbye = false;
    link_close(c, id);
    if (c->farewell.goodbyes_owed == 0) {
        farewell_end(c);
    }
}

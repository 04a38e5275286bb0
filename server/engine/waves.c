/* A wave sends one request to each member that it asks, and absorbs their replies in the members'
 * order, whatever order they arrive in. So a run without faults repeats bit for bit.
 *
 * A member has one request at a time, which is kept and sent again on a new link. The client
 * likewise keeps its last reply. So no update is lost, and none is applied twice. */
#include <math.h>

#include "common/compress/mechanism_spec.h"
#include "common/wire/protocol.h"
#include "server/engine/state.h"

void wave_resize(struct wave *wave, uint32_t members)
{
    wave->asked = memory_resize(wave->asked, members, sizeof *wave->asked);
    wave->heard = memory_resize(wave->heard, members, sizeof *wave->heard);
}

static N3pc__Job *make_job(struct coordinator *c, const struct member *member)
{
    const struct job *job = &c->plan->job;
    struct arena *scratch = &c->workspace.scratch;
    N3pc__Job *message = arena_take(scratch, 1, sizeof *message);
    n3pc__job__init(message);
    message->schema = schema_encode(c->run.schema, scratch);
    message->sigma = job->loss.sigma;
    message->seed = member->seed;
    if (job->learns_hessians && c->stage == STAGE_METHOD) {
        message->learning = arena_take(scratch, 1, sizeof *message->learning);
        n3pc__learning__init(message->learning);
        message->learning->mechanism = mechanism_encode(&job->hessian, scratch);
        message->learning->data_basis = job->data_basis;
        message->learning->zero_start = job->zero_start;
    }
    return message;
}

static bool is_method_wave(const struct coordinator *c)
{
    return c->stage == STAGE_METHOD && !c->wave.is_monitor;
}

static void ask(struct coordinator *c, const struct member *member)
{
    struct seat *seat = &c->seats[member->seat];
    const struct arena_mark mark = arena_mark(&c->workspace.scratch);
    N3pc__Request request = N3PC__REQUEST__INIT;
    request.sequence = c->sequence;
    if (seat->needs_job || (member->fresh && is_method_wave(c))) {
        request.job = make_job(c, member);
    }
    if (c->wave.is_monitor) {
        pooled_ask(&c->monitor, &request);
        run_probe(&c->run, c->run.report.x, &request);
        request.precise = stage_method(c)->judges_precisely && c->run.stage_done;
    } else {
        stage_method(c)->compose(c->stage_states[c->stage], &c->run, member, &request);
    }

    N3pc__ServerMessage message = N3PC__SERVER_MESSAGE__INIT;
    message.body_case = N3PC__SERVER_MESSAGE__BODY_REQUEST;
    message.request = &request;
    const bool incompressible = stage_method(c)->entropy_coded && !c->wave.is_monitor;
    buffer_assign(&seat->request, message_encode(&c->workspace, &message.base, incompressible));
    arena_rewind(&c->workspace.scratch, mark);

    seat->needs_job = false;
    seat->debt = OWES_REPLY;
    seat->sequence = c->sequence;
    seat->last_turn = c->wave.is_monitor ? seat->last_turn : c->progress.totals.exchanges;
    if (seat->link != NO_LINK) {
        link_set_limit(c, seat->link, reply_frame_limit(c->run.dimension));
        outbox_send(c->outbox, seat->link, buffer_bytes(&seat->request));
    }
    seat_refresh(c, member->seat);
}

static bool next_wave_samples(const struct coordinator *c)
{
    return c->run.wave != WAVE_NONE && c->run.wave != WAVE_EVERYONE;
}

/* Returns false if there is nobody to ask. */
static bool open_wave(struct coordinator *c, enum wave_kind kind, bool is_monitor)
{
    struct wave *wave = &c->wave;
    wave_choose_members(c, kind);
    if (wave->asked_count == 0) {
        return false;
    }
    wave->kind = kind;
    wave->asked_at = c->now;
    wave->is_monitor = is_monitor;
    wave->is_patient = !next_wave_samples(c); /* not even --monitor may hold up sampling */
    wave->is_spoilt = false;
    wave->next = 0;
    wave->heard_count = 0;
    c->sequence++;
    if (is_monitor) {
        pooled_start(&c->monitor, &c->run, POOLED_GRADIENT);
    } else {
        c->progress.totals.exchanges++;
    }
    for (uint32_t i = 0; i < wave->asked_count; i++) {
        ask(c, &c->run.members[wave->asked[i]]);
    }
    return true;
}

static void absorb(struct coordinator *c, struct member *member, const N3pc__Reply *reply)
{
    struct seat *seat = &c->seats[member->seat];
    struct error error;
    const bool accepted =
        c->wave.is_monitor
            ? pooled_absorb(&c->monitor, &c->run, member, reply, &error)
            : stage_method(c)->absorb(c->stage_states[c->stage], &c->run, member, reply, &error);
    if (!accepted) {
        c->wave.is_spoilt = true;
        seat_expel(c, member->seat, error.message);
        return;
    }
    if (is_method_wave(c)) {
        member->fresh = seat->is_fresh = false;
    }
    c->sites[member->seat].hessians += reply->computed_hessian != 0;
    c->hessians += reply->computed_hessian != 0;
    c->wave.heard[c->wave.heard_count++] = member->seat;
    seat->debt = OWES_NOTHING;
    seat->absent_since = INFINITY;
    seat_refresh(c, member->seat);
}

static struct member *member_in_turn(const struct coordinator *c)
{
    return c->wave.next < c->wave.asked_count ? &c->run.members[c->wave.asked[c->wave.next]] : NULL;
}

static void count_apart(struct coordinator *c, uint32_t index, size_t reply_size)
{
    const size_t request_size = c->seats[index].request.size;
    c->monitor_traffic.sent += request_size;
    c->monitor_traffic.received += reply_size;
    c->traffic.sent -= request_size;
    c->traffic.received -= reply_size;
    c->sites[index].bytes_down -= request_size;
    c->sites[index].bytes_up -= reply_size;
}

void wave_take_reply(struct coordinator *c, uint32_t index, const N3pc__Reply *reply,
                     struct bytes frame)
{
    struct seat *seat = &c->seats[index];
    if (seat->debt == OWES_NOTHING || seat->debt == HAS_REPLIED ||
        reply->sequence != seat->sequence) {
        seat_expel(c, index, "it sent a reply that was not asked for");
        return;
    }
    if (seat->debt == OWES_LATE_REPLY) {
        seat->debt = OWES_NOTHING;
        seat->absent_since = INFINITY;
        seat_refresh(c, index);
        return;
    }
    if (c->wave.is_monitor) {
        count_apart(c, index, frame.size);
    }
    seat->debt = HAS_REPLIED;
    if (member_in_turn(c)->seat == index) {
        absorb(c, member_in_turn(c), reply);
    } else {
        buffer_assign(&seat->reply, frame);
        seat_refresh(c, index);
    }
}

/* Returns whether the wave is complete. */
static bool absorb_waiting_replies(struct coordinator *c)
{
    for (struct member *member; (member = member_in_turn(c)) != NULL; c->wave.next++) {
        const struct seat *seat = &c->seats[member->seat];
        if (seat->debt == OWES_REPLY) {
            return false;
        }
        if (seat->debt == HAS_REPLIED) {
            const struct arena_mark mark = arena_mark(&c->workspace.scratch);
            struct error unused; /* it was decoded once when it came */
            const N3pc__ClientMessage *message =
                message_decode(&c->workspace, &n3pc__client_message__descriptor,
                               buffer_bytes(&seat->reply), SIZE_MAX, &unused);
            absorb(c, member, message->reply);
            arena_rewind(&c->workspace.scratch, mark);
        }
    }
    return true;
}

static void close_wave(struct coordinator *c)
{
    const bool is_void = c->wave.is_spoilt || (c->must_restart && c->wave.kind == WAVE_EVERYONE);
    c->wave.kind = WAVE_NONE;
    if (c->wave.is_monitor) {
        records_publish(c, !c->wave.is_spoilt);
        return;
    }
    c->run.wave = WAVE_NONE;
    if (!is_void) {
        const struct arena_mark mark = arena_mark(&c->workspace.scratch);
        stage_method(c)->advance(c->stage_states[c->stage], &c->run);
        arena_rewind(&c->workspace.scratch, mark);
        records_take_report(c);
    }
}

/* Does the next thing between two waves. Returns false if that is to wait for someone. */
static bool move_on(struct coordinator *c)
{
    const bool samples = next_wave_samples(c);
    if (c->record_awaits_monitor) {
        if (c->must_restart || (samples && !seats_are_ready(c))) {
            records_publish(c, false);
            return true;
        }
        return open_wave(c, WAVE_EVERYONE, true);
    }
    if (c->must_restart && seats_are_ready(c)) {
        stages_restart(c);
        return true;
    }
    if (c->must_restart && !samples) {
        return false;
    }
    if (c->run.stage_done) {
        stages_next(c);
        return true;
    }
    return open_wave(c, c->run.wave, false);
}

void waves_proceed(struct coordinator *c)
{
    while (c->progress.status == STATUS_RUNNING) {
        if (c->wave.kind == WAVE_NONE) {
            if (!move_on(c)) {
                return;
            }
        } else if (absorb_waiting_replies(c)) {
            close_wave(c);
        } else {
            return;
        }
    }
}

#include "tests/sim/world.h"

#include <math.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include "client/worker.h"
#include "common/wire/frame.h"
#include "server/checkpoint.h"
#include "server/engine/coordinator.h"
#include "tests/sim/agenda.h"

#define NONE UINT32_MAX

static const double END_OF_TIME = 5000;
static const double RETRY_SECONDS = 0.25;

/* Its index is the server's link. Each array has an entry for AT_SERVER and for AT_CLIENT. */
struct connection {
    uint32_t site;
    bool is_cut;
    bool is_open[2];
    double last_arrival[2];
    struct traffic traffic;
};

struct client {
    struct site *site;
    struct worker *worker; /* NULL while it is down */
    uint32_t version;
    uint32_t connection;
    double frozen_until;
};

struct world {
    const struct schedule *schedule;
    bool trace;
    struct random random;
    struct options options;
    struct plan plan;
    struct agenda agenda;
    double now;

    struct coordinator *coordinator; /* NULL while it is down */
    struct buffer checkpoint;
    struct client clients[MOST_SITES];
    struct connection *connections;
    size_t connection_count;
    size_t connection_capacity;
    struct workspace workspace;
    bool has_ended;
    struct ending ending;
};

static void require(bool condition, const struct error *error)
{
    if (!condition) {
        fprintf(stderr, "simulate: %s\n", error->message);
        abort();
    }
}

static void after(struct world *world, double delay, enum happening_kind kind, uint32_t subject)
{
    agenda_add(&world->agenda, (struct happening){world->now + delay, kind, .subject = subject});
}

/* As over TCP, events reach an end late but in order. */
static void post(struct world *world, uint32_t index, enum happening_kind end,
                 enum event_kind event, struct bytes frame, double extra_delay)
{
    const double delay = -world->schedule->latency * log(1 - random_uniform(&world->random));
    double *arrival = &world->connections[index].last_arrival[end];
    *arrival = fmax(*arrival, world->now + delay + extra_delay);
    struct happening happening = {*arrival, end, index, event, .frame = {0}};
    buffer_assign(&happening.frame, frame);
    agenda_add(&world->agenda, happening);
}

static void hang_up(struct world *world, uint32_t index, double noticed_within)
{
    for (enum happening_kind end = AT_SERVER; end <= AT_CLIENT; end++) {
        post(world, index, end, EVENT_CLOSED, (struct bytes){NULL, 0},
             noticed_within * random_uniform(&world->random));
    }
}

/* `connection` is that of a client's outbox, or NONE for the server's. */
static void carry_out(struct world *world, struct outbox *outbox, uint32_t connection)
{
    for (size_t i = 0; i < outbox->count; i++) {
        const struct action *action = &outbox->actions[i];
        const uint32_t index = connection != NONE ? connection : action->link;
        if (action->kind == ACTION_SEND) {
            world->connections[index].traffic.sent += connection == NONE ? action->frame.size : 0;
            post(world, index, connection == NONE ? AT_CLIENT : AT_SERVER, EVENT_FRAME,
                 action->frame, 0);
        } else if (action->kind == ACTION_CLOSE) {
            hang_up(world, index, 0);
        } else if (action->kind == ACTION_LOG && world->trace && connection == NONE) {
            printf("%9.3f  server: %s %s\n", world->now, action->peer != NULL ? action->peer : "",
                   action->text);
        }
    }
    outbox_free(outbox);
}

static void save_checkpoint(struct world *world)
{
    struct arena scratch = {0};
    const N3pc__Checkpoint *checkpoint = coordinator_save(world->coordinator, &scratch);
    if (checkpoint != NULL) {
        world->checkpoint.size = 0;
        checkpoint_encode(checkpoint, &scratch, &world->checkpoint);
    }
    arena_free(&scratch);
}

static void note_ending(struct world *world)
{
    const struct progress *progress = coordinator_progress(world->coordinator);
    struct ending *ending = &world->ending;
    ending->status = progress->status;
    ending->rounds = progress->round;
    memcpy(ending->reason, progress->reason, sizeof ending->reason);
    ending->has_model = progress->model != NULL && progress->dimension == FEATURES;
    if (ending->has_model) {
        memcpy(ending->x, progress->model->values, sizeof ending->x);
    }
    ending->rounds_are_consecutive = true;
    for (size_t i = 0; i < progress->record_count; i++) {
        ending->rounds_are_consecutive &=
            progress->records[i].round == progress->records[0].round + i;
    }
    for (size_t i = 0; i < progress->site_count; i++) {
        const struct site_progress *seat = &progress->sites[i];
        struct site_ending *site = &ending->sites[seat->name[0] - SITE_NAMES[0][0]];
        site->was_removed = seat->state == SITE_REMOVED;
        site->is_covered = !site->was_removed;
        site->rows = seat->rows;
    }
    world->has_ended = true;
}

static void step_server(struct world *world, struct event event)
{
    struct outbox outbox = {0};
    const bool had_ended = coordinator_has_ended(world->coordinator);
    event.now = world->now;
    event.address = "simulation";
    coordinator_step(world->coordinator, &event, &outbox);
    if (!had_ended && coordinator_has_ended(world->coordinator)) {
        coordinator_dismiss(world->coordinator, true, &outbox);
        if (event.kind != EVENT_STOP) {
            note_ending(world);
        }
    }
    if (event.kind == EVENT_STOP || random_coin(&world->random, 0.05)) {
        save_checkpoint(world);
    }
    carry_out(world, &outbox, NONE);
}

static void start_server(struct world *world)
{
    world->coordinator = coordinator_create(&world->plan);
    if (world->checkpoint.size > 0) {
        struct arena arena = {0};
        struct error error;
        const N3pc__Checkpoint *saved =
            checkpoint_decode(buffer_bytes(&world->checkpoint), &arena, &error);
        require(saved != NULL && coordinator_restore(world->coordinator, saved, &error), &error);
        arena_free(&arena);
    }
    step_server(world, (struct event){.kind = EVENT_TICK});
}

static void start_client(struct world *world, uint32_t site)
{
    struct client *client = &world->clients[site];
    if (client->worker != NULL || world->ending.sites[site].is_gone) {
        return;
    }
    struct buffer text = {0};
    struct error error;
    rows_write_libsvm(&world->schedule->data[site][client->version], &text);
    require(site_open_text(SITE_NAMES[site], buffer_bytes(&text), &world->options, &client->site,
                           &error),
            &error);
    buffer_free(&text);
    client->worker = worker_create(&(struct worker_settings){
        .name = SITE_NAMES[site],
        .instance = random_next(&world->random),
        .site = client->site,
    });
    after(world, 0, CONNECT, site);
}

static void cut(struct world *world, uint32_t index, double noticed_within)
{
    if (index != NONE && !world->connections[index].is_cut) {
        world->connections[index].is_cut = true;
        hang_up(world, index, noticed_within);
    }
}

static void stop_client(struct world *world, uint32_t site, double noticed_within)
{
    struct client *client = &world->clients[site];
    if (client->connection != NONE) {
        world->connections[client->connection].is_open[AT_CLIENT] = false;
        cut(world, client->connection, noticed_within);
    }
    if (client->worker != NULL) {
        worker_destroy(client->worker);
        site_close(client->site);
    }
    *client = (struct client){.version = client->version, .connection = NONE};
}

static void connect_client(struct world *world, uint32_t site)
{
    struct client *client = &world->clients[site];
    if (client->worker == NULL || client->connection != NONE || world->has_ended) {
        return;
    }
    if (world->coordinator == NULL) {
        after(world, RETRY_SECONDS, CONNECT, site);
        return;
    }
    world->connections = memory_reserve(world->connections, &world->connection_capacity,
                                        world->connection_count + 1, sizeof *world->connections);
    client->connection = (uint32_t)world->connection_count++;
    world->connections[client->connection] = (struct connection){site, .is_open = {true, true}};
    for (enum happening_kind end = AT_SERVER; end <= AT_CLIENT; end++) {
        post(world, client->connection, end, EVENT_OPENED, (struct bytes){NULL, 0}, 0);
    }
    after(world, HEARTBEAT_SECONDS, HEARTBEAT, client->connection);
}

static void beat(struct world *world, uint32_t index)
{
    static const uint8_t HEARTBEAT_FRAME[] = {FRAME_HEARTBEAT};
    if (world->connections[index].is_open[AT_CLIENT] && !world->has_ended) {
        post(world, index, AT_SERVER, EVENT_FRAME, (struct bytes){HEARTBEAT_FRAME, 1}, 0);
        after(world, HEARTBEAT_SECONDS, HEARTBEAT, index);
    }
}

static void step_client(struct world *world, uint32_t index, const struct event *event)
{
    const uint32_t site = world->connections[index].site;
    struct client *client = &world->clients[site];
    struct outbox outbox = {0};
    worker_step(client->worker, event, &world->workspace, &outbox);
    carry_out(world, &outbox, index);
    if (worker_state(client->worker) == WORKER_FINISHED) {
        const struct worker_outcome *outcome = worker_outcome(client->worker);
        world->ending.sites[site].heard_converged = outcome->exit_code == EXIT_DONE;
        world->ending.sites[site].was_refused |= !world->has_ended;
        if (world->trace && event->kind == EVENT_FRAME) {
            printf("%9.3f  %s: %s\n", world->now, SITE_NAMES[site], outcome->message);
        }
    } else if (event->kind == EVENT_CLOSED) {
        client->connection = NONE;
        after(world, RETRY_SECONDS * random_uniform(&world->random), CONNECT, site);
    }
}

static void deliver(struct world *world, struct happening *happening)
{
    struct connection *connection = &world->connections[happening->subject];
    const struct event event = {
        .kind = happening->event,
        .link = happening->subject,
        .frame = buffer_bytes(&happening->frame),
    };
    if (!connection->is_open[happening->kind] ||
        (connection->is_cut && event.kind == EVENT_FRAME)) {
        return;
    }
    const double thaw = world->clients[connection->site].frozen_until;
    if (happening->kind == AT_CLIENT && world->now < thaw) {
        struct happening later = *happening;
        happening->frame = (struct buffer){0};
        later.time = thaw;
        agenda_add(&world->agenda, later);
        return;
    }
    connection->is_open[happening->kind] = event.kind != EVENT_CLOSED;
    if (happening->kind == AT_CLIENT) {
        step_client(world, happening->subject, &event);
    } else {
        struct event counted = event;
        connection->traffic.received += event.frame.size;
        counted.traffic = connection->traffic;
        step_server(world, counted);
    }
}

static void stop_server(struct world *world, const struct fault *fault)
{
    if (world->coordinator == NULL) {
        return;
    }
    if (fault->kind == FAULT_SERVER_STOP) {
        step_server(world, (struct event){.kind = EVENT_STOP});
    }
    for (uint32_t index = 0; index < world->connection_count; index++) {
        world->connections[index].is_open[AT_SERVER] = false;
        if (fault->kind == FAULT_SERVER_CRASH) {
            cut(world, index, fault->duration);
        } else {
            hang_up(world, index, 0);
        }
    }
    coordinator_destroy(world->coordinator);
    world->coordinator = NULL;
    after(world, fault->duration, SERVER_STARTS, 0);
}

/* A server waits without end for sites that it has never met, so none is taken for good before
 * there is a checkpoint of a run that has started. */
static void take_for_good(struct world *world, const struct fault *fault)
{
    if (world->checkpoint.size == 0) {
        return;
    }
    world->ending.sites[fault->site].is_gone = true;
    if (fault->kind == FAULT_DEATH) {
        stop_client(world, fault->site, fault->duration);
    } else {
        world->clients[fault->site].frozen_until = INFINITY;
    }
}

static void strike(struct world *world, const struct fault *fault)
{
    struct client *client = &world->clients[fault->site];
    if (world->has_ended) {
        return;
    }
    world->ending.faults_struck++;
    if (world->trace) {
        printf("%9.3f  FAULT %s of %s, %.3f s\n", world->now, fault_name(fault->kind),
               SITE_NAMES[fault->site], fault->duration);
    }
    switch (fault->kind) {
    case FAULT_CUT:
        cut(world, client->connection, fault->duration);
        break;
    case FAULT_FREEZE:
        client->frozen_until = fmax(client->frozen_until, world->now + fault->duration);
        break;
    case FAULT_CRASH:
    case FAULT_NEW_DATA:
        client->version ^= fault->kind == FAULT_NEW_DATA;
        stop_client(world, fault->site, fault->duration);
        after(world, fault->duration * random_uniform(&world->random), CLIENT_STARTS, fault->site);
        break;
    case FAULT_DEATH:
    case FAULT_HANG:
        take_for_good(world, fault);
        break;
    case FAULT_JOIN:
        start_client(world, world->schedule->founders);
        break;
    default:
        stop_server(world, fault);
        break;
    }
}

static void happen(struct world *world, struct happening *happening)
{
    switch (happening->kind) {
    case AT_SERVER:
    case AT_CLIENT:
        deliver(world, happening);
        break;
    case CONNECT:
        connect_client(world, happening->subject);
        break;
    case HEARTBEAT:
        beat(world, happening->subject);
        break;
    case CLIENT_STARTS:
        start_client(world, happening->subject);
        break;
    case SERVER_STARTS:
        start_server(world);
        break;
    case FAULT:
        strike(world, &world->schedule->faults[happening->subject]);
        break;
    }
    buffer_free(&happening->frame);
}

static void let_time_pass(struct world *world)
{
    for (;;) {
        const double next = agenda_next_time(&world->agenda);
        const double tick = world->coordinator != NULL ? coordinator_deadline(world->coordinator)
                                                       : (double)INFINITY;
        world->now = fmax(world->now, fmin(next, tick));
        if (world->now > END_OF_TIME) {
            return;
        }
        if (tick < next) {
            step_server(world, (struct event){.kind = EVENT_TICK});
        } else {
            struct happening happening = agenda_take(&world->agenda);
            happen(world, &happening);
        }
    }
}

struct ending world_run(const struct schedule *schedule, bool trace)
{
    struct world world = {
        .schedule = schedule,
        .trace = trace,
        .random = random_stream(schedule->seed, 1),
    };
    struct error error;
    schedule_options(schedule, &world.options);
    require(plan_from_options(&world.options, schedule->founders, &world.plan, &error), &error);

    after(&world, 0, SERVER_STARTS, 0);
    for (uint32_t site = 0; site < MOST_SITES; site++) {
        world.clients[site].connection = NONE;
        if (site < schedule->founders) {
            after(&world, 0, CLIENT_STARTS, site);
        }
    }
    for (uint32_t i = 0; i < schedule->fault_count; i++) {
        after(&world, schedule->faults[i].time, FAULT, i);
    }
    let_time_pass(&world);

    world.now = 0;
    for (uint32_t site = 0; site < MOST_SITES; site++) {
        stop_client(&world, site, 0);
    }
    coordinator_destroy(world.coordinator);
    agenda_free(&world.agenda);
    workspace_free(&world.workspace);
    buffer_free(&world.checkpoint);
    free(world.connections);
    plan_free(&world.plan);
    options_free(&world.options);
    return world.ending;
}

#include "tests/sim/world.h"

#include <math.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include "client/worker.h"
#include "common/wire/frame.h"
#include "server/checkpoint.h"
#include "server/engine/coordinator.h"
#include "tests/sim/network.h"
#include "tests/sim/tap.h"

static const double END_OF_TIME = 5000;
static const double RETRY_SECONDS = 0.25;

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
    struct options options;
    struct plan plan;
    struct network net;

    struct coordinator *coordinator; /* NULL while it is down */
    struct buffer checkpoint;
    uint32_t rounds_kept; /* from the servers before this one */
    size_t records_seen;
    struct client clients[MOST_SITES];
    struct workspace workspace;
    struct tap tap;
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

/* `connection` is that of a client's outbox, or NO_CONNECTION for the server's. */
static void carry_out(struct world *world, struct outbox *outbox, uint32_t connection)
{
    for (size_t i = 0; i < outbox->count; i++) {
        const struct action *action = &outbox->actions[i];
        const uint32_t index = connection != NO_CONNECTION ? connection : action->link;
        if (action->kind == ACTION_SEND) {
            world->ending.reused_a_mask |=
                connection != NO_CONNECTION && world->schedule->is_secure &&
                !tap_admits(&world->tap, world->net.connections[index].site, action->frame);
            network_send(&world->net, index, connection == NO_CONNECTION ? AT_CLIENT : AT_SERVER,
                         action->frame);
        } else if (action->kind == ACTION_CLOSE) {
            network_close(&world->net, index);
        } else if (action->kind == ACTION_LOG && world->trace && connection == NO_CONNECTION) {
            printf("%9.3f  server: %s %s\n", world->net.now,
                   action->peer != NULL ? action->peer : "", action->text);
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

static void step_server(struct world *world, struct event event)
{
    struct outbox outbox = {0};
    const bool had_ended = coordinator_has_ended(world->coordinator);
    event.now = world->net.now;
    event.address = "simulation";
    coordinator_handle(world->coordinator, &event, &outbox);
    const struct progress *progress = coordinator_progress(world->coordinator);
    for (; world->records_seen < progress->record_count; world->records_seen++) {
        ending_note_round(&world->ending, progress, world->records_seen, world->rounds_kept);
    }
    if (!had_ended && coordinator_has_ended(world->coordinator)) {
        coordinator_dismiss(world->coordinator, true, &outbox);
        if (event.kind != EVENT_STOP) {
            ending_note_result(&world->ending, progress);
            world->has_ended = true;
        }
    }
    if (event.kind == EVENT_STOP || random_coin(&world->net.random, 0.05)) {
        save_checkpoint(world);
    }
    carry_out(world, &outbox, NO_CONNECTION);
}

static void start_server(struct world *world)
{
    world->coordinator = coordinator_create(&world->plan);
    world->records_seen = 0;
    if (world->checkpoint.size > 0) {
        struct arena arena = {0};
        struct error error;
        const N3pc__Checkpoint *saved =
            checkpoint_decode(buffer_bytes(&world->checkpoint), &arena, &error);
        require(saved != NULL && coordinator_restore(world->coordinator, saved, &error), &error);
        const N3pc__Checkpoint *again = coordinator_save(world->coordinator, &arena);
        for (size_t i = 0; i < saved->n_model; i++) {
            world->ending.lost_its_model |= again->model[i] != saved->model[i];
        }
        world->rounds_kept = saved->rounds_recorded;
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
        .instance = random_next(&world->net.random),
        .site = client->site,
        .conditions.allows_rows = true,
    });
    network_after(&world->net, 0, CONNECT, site);
}

static void stop_client(struct world *world, uint32_t site, double noticed_within)
{
    struct client *client = &world->clients[site];
    if (client->connection != NO_CONNECTION) {
        world->net.connections[client->connection].is_open[AT_CLIENT] = false;
        network_cut(&world->net, client->connection, noticed_within);
    }
    if (client->worker != NULL) {
        worker_destroy(client->worker);
        site_close(client->site);
    }
    *client = (struct client){.version = client->version, .connection = NO_CONNECTION};
}

static bool server_has_left(const struct world *world)
{
    return world->has_ended && coordinator_is_over(world->coordinator);
}

static void connect_client(struct world *world, uint32_t site)
{
    struct client *client = &world->clients[site];
    if (client->worker == NULL || client->connection != NO_CONNECTION || server_has_left(world)) {
        return;
    }
    if (world->coordinator == NULL) {
        network_after(&world->net, RETRY_SECONDS, CONNECT, site);
        return;
    }
    client->connection = network_connect(&world->net, site);
    network_after(&world->net, HEARTBEAT_SECONDS, HEARTBEAT, client->connection);
}

static void beat(struct world *world, uint32_t index)
{
    static const uint8_t HEARTBEAT_FRAME[] = {FRAME_HEARTBEAT};
    if (world->net.connections[index].is_open[AT_CLIENT] && !server_has_left(world)) {
        network_send(&world->net, index, AT_SERVER, (struct bytes){HEARTBEAT_FRAME, 1});
        network_after(&world->net, HEARTBEAT_SECONDS, HEARTBEAT, index);
    }
}

static bool has_seat(const struct world *world, uint32_t site)
{
    const struct progress *progress =
        world->coordinator != NULL ? coordinator_progress(world->coordinator) : NULL;
    for (size_t i = 0; progress != NULL && i < progress->site_count; i++) {
        if (strcmp(progress->sites[i].name, SITE_NAMES[site]) == 0) {
            return true;
        }
    }
    return false;
}

static void step_client(struct world *world, uint32_t index, const struct event *event)
{
    const uint32_t site = world->net.connections[index].site;
    struct client *client = &world->clients[site];
    struct outbox outbox = {0};
    const bool had_finished = worker_state(client->worker) == WORKER_FINISHED;
    worker_handle(client->worker, event, &world->workspace, &outbox);
    carry_out(world, &outbox, index);
    if (worker_state(client->worker) == WORKER_FINISHED) {
        const struct worker_outcome *outcome = worker_outcome(client->worker);
        world->ending.sites[site].heard_converged = outcome->exit_code == EXIT_DONE;
        const bool is_misfit =
            !has_seat(world, site) && strstr(outcome->message, "has feature") != NULL;
        world->ending.sites[site].was_refused |= !had_finished && !world->has_ended && !is_misfit;
        if (world->trace && event->kind == EVENT_FRAME) {
            printf("%9.3f  %s: %s\n", world->net.now, SITE_NAMES[site], outcome->message);
        }
    } else if (event->kind == EVENT_CLOSED) {
        client->connection = NO_CONNECTION;
        network_after(&world->net, RETRY_SECONDS * random_uniform(&world->net.random), CONNECT,
                      site);
    }
}

static void deliver(struct world *world, struct happening *happening)
{
    const uint32_t site = world->net.connections[happening->subject].site;
    const double thaw = world->clients[site].frozen_until;
    struct event event;
    if (happening->kind == AT_CLIENT && world->net.now < thaw) {
        happening->time = thaw;
        agenda_add(&world->net.agenda, *happening);
        happening->frame = (struct buffer){0};
    } else if (!network_deliver(&world->net, happening, &event)) {
        return;
    } else if (happening->kind == AT_CLIENT) {
        step_client(world, happening->subject, &event);
    } else {
        step_server(world, event);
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
    for (uint32_t index = 0; index < world->net.connection_count; index++) {
        world->net.connections[index].is_open[AT_SERVER] = false;
        if (fault->kind == FAULT_SERVER_CRASH) {
            network_cut(&world->net, index, fault->duration);
        } else {
            network_close(&world->net, index);
        }
    }
    coordinator_destroy(world->coordinator);
    world->coordinator = NULL;
    network_after(&world->net, fault->duration, SERVER_STARTS, 0);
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
        printf("%9.3f  FAULT %s of %s, %.3f s\n", world->net.now, fault_name(fault->kind),
               SITE_NAMES[fault->site], fault->duration);
    }
    switch (fault->kind) {
    case FAULT_CUT:
        network_cut(&world->net, client->connection, fault->duration);
        break;
    case FAULT_FREEZE:
        client->frozen_until = fmax(client->frozen_until, world->net.now + fault->duration);
        break;
    case FAULT_CRASH:
    case FAULT_NEW_DATA:
        client->version ^= fault->kind == FAULT_NEW_DATA;
        stop_client(world, fault->site, fault->duration);
        network_after(&world->net, fault->duration * random_uniform(&world->net.random),
                      CLIENT_STARTS, fault->site);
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
    case CANCEL:
        break;
    }
    buffer_free(&happening->frame);
}

static void let_time_pass(struct world *world)
{
    for (;;) {
        const double next = agenda_next_time(&world->net.agenda);
        const double tick = world->coordinator != NULL ? coordinator_deadline(world->coordinator)
                                                       : (double)INFINITY;
        world->net.now = fmax(world->net.now, fmin(next, tick));
        if (world->net.now > END_OF_TIME) {
            return;
        }
        if (tick < next) {
            step_server(world, (struct event){.kind = EVENT_TICK});
        } else {
            struct happening happening = agenda_take(&world->net.agenda);
            happen(world, &happening);
        }
    }
}

struct ending world_run(const struct schedule *schedule, bool trace)
{
    struct world world = {
        .schedule = schedule,
        .trace = trace,
        .net = {.latency = schedule->latency, .random = random_stream(schedule->seed, 1)},
    };
    struct error error;
    schedule_options(schedule, &world.options);
    require(plan_from_options(&world.options, schedule->founders, &world.plan, &error), &error);

    network_after(&world.net, 0, SERVER_STARTS, 0);
    for (uint32_t site = 0; site < MOST_SITES; site++) {
        world.clients[site].connection = NO_CONNECTION;
        if (site < schedule->founders) {
            network_after(&world.net, 0, CLIENT_STARTS, site);
        }
    }
    for (uint32_t i = 0; i < schedule->fault_count; i++) {
        network_after(&world.net, schedule->faults[i].time, FAULT, i);
    }
    let_time_pass(&world);

    for (uint32_t site = 0; site < MOST_SITES; site++) {
        stop_client(&world, site, 0);
    }
    coordinator_destroy(world.coordinator);
    tap_free(&world.tap);
    network_free(&world.net);
    workspace_free(&world.workspace);
    buffer_free(&world.checkpoint);
    plan_free(&world.plan);
    options_free(&world.options);
    return world.ending;
}

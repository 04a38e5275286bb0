#include "tests/sim/study/standing.h"

#include <math.h>
#include <stdio.h>
#include <stdlib.h>

#include "client/worker.h"
#include "common/wire/protocol.h"
#include "tests/sim/network.h"
#include "tests/sim/study/disk.h"

enum {
    PARTIES = STUDY_SITES + STUDY_JOBS /* the sites, and then an analyst for each job */
};

static const double END_OF_TIME = 20000;
static const double RETRY_SECONDS = 0.25;

struct party {
    bool is_up;
    uint32_t connection;
    struct site *site;
    struct worker *worker;
    uint32_t job; /* an analyst's, once it has heard */
    bool is_admitted;
    bool is_cancelling;
};

struct world {
    const struct study *study;
    bool trace;
    struct network net;
    struct disk disk;
    struct federation *federation; /* NULL while it is down */
    struct party parties[PARTIES];
    struct options site_options;
    struct workspace workspace;
    struct study_ending ending;
};

/* `connection` is that of a party's outbox, or NO_CONNECTION for the server's. */
static void carry_out(struct world *world, const struct outbox *outbox, uint32_t connection)
{
    const bool is_server = connection == NO_CONNECTION;
    for (size_t i = 0; i < outbox->count; i++) {
        const struct action *action = &outbox->actions[i];
        const uint32_t index = is_server ? action->link : connection;
        if (action->kind == ACTION_SEND) {
            network_send(&world->net, index, is_server ? AT_CLIENT : AT_SERVER, action->frame);
        } else if (action->kind == ACTION_CLOSE) {
            network_close(&world->net, index);
        } else if (action->kind == ACTION_LOG && world->trace && is_server) {
            printf("%9.3f  server: %s %s\n", world->net.now,
                   action->peer != NULL ? action->peer : "", action->text);
        }
    }
}

/* ---- The server ---- */

static void kill_server(struct world *world, double outage)
{
    for (uint32_t index = 0; index < world->net.connection_count; index++) {
        world->net.connections[index].is_open[AT_SERVER] = false;
        network_cut(&world->net, index, outage);
    }
    disk_kill_server(&world->disk, world->federation);
    world->federation = NULL;
    network_after(&world->net, outage, SERVER_STARTS, 0);
}

static void tell_server(struct world *world, struct event event)
{
    struct outbox outbox = {0};
    event.now = world->net.now;
    event.address = "simulation";
    federation_handle(world->federation, &event, &outbox);
    if (world->disk.server_is_dying) {
        kill_server(world, RETRY_SECONDS);
    } else {
        carry_out(world, &outbox, NO_CONNECTION);
    }
    outbox_free(&outbox);
}

/* ---- The analysts ---- */

static void send_as(struct world *world, const struct party *party, N3pc__ClientMessage message)
{
    network_send(&world->net, party->connection, AT_SERVER,
                 message_encode(&world->workspace, &message.base, false));
}

/* It submits again on every link, which must never make a second job. */
static void give_order(struct world *world, uint32_t who)
{
    const struct party *party = &world->parties[who];
    N3pc__Order order = N3PC__ORDER__INIT;
    if (party->is_cancelling) {
        order.body_case = N3PC__ORDER__BODY_CANCEL;
        order.cancel = party->job;
    } else {
        order.body_case = N3PC__ORDER__BODY_SUBMIT;
        order.submit = study_submission(world->study, who - STUDY_SITES, &world->workspace.scratch);
    }
    N3pc__ClientMessage message = N3PC__CLIENT_MESSAGE__INIT;
    message.body_case = N3PC__CLIENT_MESSAGE__BODY_ORDER;
    message.order = &order;
    send_as(world, party, message);
}

static void greet_as_analyst(struct world *world, const struct party *party)
{
    N3pc__Hello hello = N3PC__HELLO__INIT;
    hello.version = PROTOCOL_VERSION;
    hello.name = (char *)"analyst";
    hello.is_analyst = true;
    N3pc__ClientMessage message = N3PC__CLIENT_MESSAGE__INIT;
    message.body_case = N3PC__CLIENT_MESSAGE__BODY_HELLO;
    message.hello = &hello;
    send_as(world, party, message);
}

static void hear_of_job(struct world *world, uint32_t who, const N3pc__JobState *job)
{
    struct party *party = &world->parties[who];
    const struct study_job *wanted = &world->study->jobs[who - STUDY_SITES];
    if (party->job == 0 && wanted->fate == FATE_CANCELLED) {
        network_after(&world->net, wanted->cancelled_after, CANCEL, who);
    }
    if (party->job != 0 && party->job != job->job) {
        world->ending.wrong = "an analyst heard of another's job";
    }
    party->job = job->job;
    if (job->phase == N3PC__JOB_STATE__PHASE__ENDED && party->is_up) {
        struct job_ending *ending = &world->ending.jobs[who - STUDY_SITES];
        snprintf(ending->status, sizeof ending->status, "%s", job->status);
        snprintf(ending->reason, sizeof ending->reason, "%s", job->reason);
        party->is_up = false;
        network_close(&world->net, party->connection);
    }
}

static void tell_analyst(struct world *world, uint32_t who, const struct event *event)
{
    struct party *party = &world->parties[who];
    struct error error;
    arena_reset(&world->workspace.scratch);
    if (event->kind != EVENT_FRAME) {
        party->is_admitted = false;
        if (event->kind == EVENT_OPENED) {
            greet_as_analyst(world, party);
        }
        return;
    }
    const N3pc__ServerMessage *message = message_decode(
        &world->workspace, &n3pc__server_message__descriptor, event->frame, SIZE_MAX, &error);
    if (message->body_case == N3PC__SERVER_MESSAGE__BODY_STANDBY) {
        party->is_admitted = true;
        give_order(world, who);
    } else if (message->body_case == N3PC__SERVER_MESSAGE__BODY_ANSWER &&
               message->answer->body_case == N3PC__ANSWER__BODY_JOB) {
        hear_of_job(world, who, message->answer->job);
    } else {
        world->ending.wrong = "an analyst was refused";
    }
}

static void begin_cancelling(struct world *world, uint32_t who)
{
    struct party *party = &world->parties[who];
    party->is_cancelling = true;
    if (party->is_up && party->is_admitted) {
        give_order(world, who);
    }
}

/* ---- The sites ---- */

static void tell_site(struct world *world, uint32_t who, const struct event *event)
{
    struct party *party = &world->parties[who];
    struct outbox outbox = {0};
    worker_handle(party->worker, event, &world->workspace, &outbox);
    carry_out(world, &outbox, party->connection);
    outbox_free(&outbox);
    if (worker_state(party->worker) == WORKER_FINISHED) {
        world->ending.wrong = "a site left the federation";
        party->is_up = false;
    }
}

static void start_site(struct world *world, uint32_t who)
{
    struct party *party = &world->parties[who];
    struct buffer text = {0};
    struct error error;
    rows_write_libsvm(&world->study->data[who], &text);
    if (!site_open_text(SITE_NAMES[who], buffer_bytes(&text), &world->site_options, &party->site,
                        &error)) {
        abort();
    }
    buffer_free(&text);
    party->worker = worker_create(&(struct worker_settings){
        .name = SITE_NAMES[who],
        .instance = random_next(&world->net.random),
        .site = party->site,
        .conditions.allows_rows = true,
        .takes_jobs = true,
    });
}

static void kill_site(struct world *world, uint32_t who, double noticed_within)
{
    struct party *party = &world->parties[who];
    if (party->connection != NO_CONNECTION) {
        world->net.connections[party->connection].is_open[AT_CLIENT] = false;
        network_cut(&world->net, party->connection, noticed_within);
    }
    if (party->worker != NULL) {
        worker_destroy(party->worker);
        site_close(party->site);
    }
    *party = (struct party){.connection = NO_CONNECTION};
}

/* ---- Time ---- */

static void connect_party(struct world *world, uint32_t who)
{
    struct party *party = &world->parties[who];
    if (party->is_up && party->connection == NO_CONNECTION && world->federation != NULL) {
        party->connection = network_connect(&world->net, who);
    } else if (party->is_up && party->connection == NO_CONNECTION) {
        network_after(&world->net, RETRY_SECONDS, CONNECT, who);
    }
}

static void start_party(struct world *world, uint32_t who)
{
    if (who < STUDY_SITES && world->parties[who].worker == NULL) {
        start_site(world, who);
    }
    world->parties[who].is_up = true;
    connect_party(world, who);
}

static void deliver(struct world *world, const struct happening *happening)
{
    const uint32_t who = world->net.connections[happening->subject].site;
    struct event event;
    if (!network_deliver(&world->net, happening, &event)) {
        return;
    }
    if (happening->kind == AT_SERVER) {
        tell_server(world, event);
        return;
    }
    (who < STUDY_SITES ? tell_site : tell_analyst)(world, who, &event);
    if (event.kind == EVENT_CLOSED) {
        world->parties[who].connection = NO_CONNECTION;
        network_after(&world->net, RETRY_SECONDS * random_uniform(&world->net.random), CONNECT,
                      who);
    }
}

static void strike(struct world *world, const struct fault *fault)
{
    if (world->trace) {
        printf("%9.3f  FAULT %s of party %u, %.3f s\n", world->net.now, fault_name(fault->kind),
               fault->site, fault->duration);
    }
    if (fault->kind == FAULT_CUT) {
        network_cut(&world->net, world->parties[fault->site].connection, fault->duration);
        return;
    }
    world->ending.crashes_during_jobs += world->disk.running != 0;
    world->ending.crashes_between_jobs += world->disk.running == 0;
    if (fault->kind == FAULT_CRASH) {
        world->disk.jobs[world->disk.running].lost_memory = true;
        kill_site(world, fault->site, fault->duration);
        network_after(&world->net, fault->duration * random_uniform(&world->net.random),
                      CLIENT_STARTS, fault->site);
        return;
    }
    if (world->federation != NULL && fault->kind == FAULT_SERVER_STOP) {
        tell_server(world, (struct event){.kind = EVENT_STOP});
    }
    if (world->federation != NULL) {
        kill_server(world, fault->duration);
    }
}

static void happen(struct world *world, const struct happening *happening)
{
    switch (happening->kind) {
    case AT_SERVER:
    case AT_CLIENT:
        deliver(world, happening);
        break;
    case CONNECT:
        connect_party(world, happening->subject);
        break;
    case CANCEL:
        begin_cancelling(world, happening->subject);
        break;
    case CLIENT_STARTS:
        start_party(world, happening->subject);
        break;
    case SERVER_STARTS:
        world->federation = disk_start_server(&world->disk);
        tell_server(world, (struct event){.kind = EVENT_TICK});
        break;
    case FAULT:
        strike(world, &world->study->faults[happening->subject]);
        break;
    case HEARTBEAT:
        break;
    }
}

static void let_time_pass(struct world *world)
{
    for (;;) {
        const double next = agenda_next_time(&world->net.agenda);
        const double tick =
            world->federation != NULL ? federation_deadline(world->federation) : (double)INFINITY;
        world->net.now = fmax(world->net.now, fmin(next, tick));
        if (world->net.now > END_OF_TIME) {
            return;
        }
        if (tick < next) {
            tell_server(world, (struct event){.kind = EVENT_TICK});
        } else {
            struct happening happening = agenda_take(&world->net.agenda);
            happen(world, &happening);
            buffer_free(&happening.frame);
        }
    }
}

static void read_disk(const struct disk *disk, struct study_ending *ending)
{
    for (size_t number = 1; number <= STUDY_JOBS && disk->jobs[number].record.size > 0; number++) {
        const struct job_on_disk *job = &disk->jobs[number];
        ending->jobs[job->index].run = job->ending;
        ending->jobs[job->index].was_undisturbed = job->runs == 1 && !job->lost_memory;
    }
    if (disk->has_too_many_jobs) {
        ending->wrong = "a submission that was repeated made another job";
    } else if (disk->ran_out_of_order) {
        ending->wrong = "the jobs did not run in order";
    }
}

struct study_ending standing_run(const struct study *study, bool trace)
{
    struct world world = {
        .study = study,
        .trace = trace,
        .net = {.latency = study->latency, .random = random_stream(study->seed, 3)},
    };
    world.disk = (struct disk){.random = &world.net.random, .risk = study->risk};
    options_init(&world.site_options);
    network_after(&world.net, 0, SERVER_STARTS, 0);
    for (uint32_t who = 0; who < PARTIES; who++) {
        world.parties[who].connection = NO_CONNECTION;
        if (who < STUDY_SITES + study->job_count) {
            network_after(&world.net,
                          who < STUDY_SITES ? 0 : study->jobs[who - STUDY_SITES].submitted_at,
                          CLIENT_STARTS, who);
        }
    }
    for (uint32_t i = 0; i < study->fault_count; i++) {
        network_after(&world.net, study->faults[i].time, FAULT, i);
    }
    let_time_pass(&world);
    read_disk(&world.disk, &world.ending);

    for (uint32_t who = 0; who < STUDY_SITES; who++) {
        kill_site(&world, who, 0);
    }
    disk_kill_server(&world.disk, world.federation);
    disk_free(&world.disk);
    network_free(&world.net);
    workspace_free(&world.workspace);
    options_free(&world.site_options);
    return world.ending;
}

/* Takes each piece of news to the part of the federation that deals with it. */
#include "server/federation/federation.h"

#include <stdlib.h>

#include "server/federation/orders.h"

enum {
    RECENT_JOBS = 20 /* whose sites a restarted server expects back */
};

struct federation {
    struct host host;
    /* Each uses only those above it. */
    struct links links;
    struct presence presence;
    struct analysts analysts;
    struct queue queue;
    struct dispatcher dispatcher;

    bool has_begun;
    bool has_news;
};

struct federation *federation_create(const struct federation_settings *settings)
{
    struct federation *f = memory_zeroed(1, sizeof *f);
    f->host = settings->host;
    f->links = links_make_standing(settings->patience.round_timeout);
    f->presence.links = f->analysts.links = &f->links;
    f->queue =
        (struct queue){.host = &f->host, .links = &f->links, .most_kept = settings->most_kept};
    f->dispatcher = (struct dispatcher){
        .queue = &f->queue,
        .presence = &f->presence,
        .analysts = &f->analysts,
        .grace = settings->patience.grace,
        .min_clients = settings->patience.min_clients,
    };
    return f;
}

void federation_destroy(struct federation *f)
{
    if (f != NULL) {
        dispatcher_free(&f->dispatcher);
        queue_free(&f->queue);
        presence_free(&f->presence);
        links_free(&f->links);
        free(f);
    }
}

void federation_restore(struct federation *f, uint32_t number, const N3pc__StoredJob *job)
{
    queue_restore(&f->queue, number, job);
}

double federation_deadline(const struct federation *f)
{
    return dispatcher_deadline(&f->dispatcher);
}

bool federation_is_over(const struct federation *f)
{
    return f->links.is_shut;
}

bool federation_has_news(const struct federation *f)
{
    return f->has_news;
}

N3pc__JobList *federation_list_jobs(const struct federation *f, struct arena *arena)
{
    return queue_list(&f->queue, arena);
}

N3pc__SiteList *federation_list_sites(const struct federation *f, struct arena *arena)
{
    return presence_list(&f->presence, arena);
}

/* After a restart the sites come back one by one, and a job must not start with just the first. */
static void expect_recent_sites(struct federation *f)
{
    size_t jobs = 0;
    for (size_t i = f->queue.count; i-- > 0 && jobs < RECENT_JOBS;) {
        const N3pc__JobState *state = f->queue.jobs[i]->state;
        jobs += state->n_sites > 0;
        for (size_t site = 0; site < state->n_sites; site++) {
            presence_expect(&f->presence, state->sites[site], RECONNECT_SECONDS + 1);
        }
    }
}

static void take_from_analyst(struct federation *f, const struct news *news)
{
    if (news->kind == NEWS_ARRIVAL) {
        analysts_admit(&f->analysts, news->link);
    } else if (news->kind == NEWS_MESSAGE &&
               news->message->body_case == N3PC__CLIENT_MESSAGE__BODY_ORDER) {
        orders_take(&f->dispatcher, news->link, news->message->order);
    } else if (news->kind == NEWS_MESSAGE || news->kind == NEWS_GARBAGE) {
        links_refuse(&f->links, news->link, N3PC__REFUSAL__CAUSE__PROTOCOL, "%s",
                     news->kind == NEWS_GARBAGE ? news->cause : "an analyst can only give orders");
    }
}

static void take_from_site(struct federation *f, const struct news *news)
{
    const uint32_t stale =
        news->kind == NEWS_ARRIVAL ? presence_find_stale(&f->presence, news->link) : NO_LINK;
    if (stale != NO_LINK) {
        const struct news departure = links_drop(&f->links, stale, "it has connected again");
        dispatcher_pass(&f->dispatcher, &departure);
    }
    presence_take(&f->presence, news);
    dispatcher_pass(&f->dispatcher, news);
}

/* Replies and heartbeats are nearly all the traffic, and change neither the queue nor the sites. */
static bool is_routine(const struct news *news)
{
    return news->kind == NEWS_HEARTBEAT ||
           (news->kind == NEWS_MESSAGE &&
            news->message->body_case == N3PC__CLIENT_MESSAGE__BODY_REPLY);
}

void federation_handle(struct federation *f, const struct event *event, struct outbox *outbox)
{
    const struct news news = links_handle(&f->links, event, outbox);
    f->has_news = !is_routine(&news);
    if (federation_is_over(f)) {
        return;
    }
    if (!f->has_begun) {
        f->has_begun = true;
        expect_recent_sites(f);
    }
    if (news.kind == NEWS_STOP) {
        dispatcher_stop(&f->dispatcher);
        links_shut(&f->links);
        return;
    }
    if (news.kind == NEWS_TICK) {
        dispatcher_cancel_revoked(&f->dispatcher);
    }
    if (news.link == NO_LINK) {
        dispatcher_pass(&f->dispatcher, &news);
    } else if (links_at(&f->links, news.link)->is_analyst) {
        take_from_analyst(f, &news);
    } else {
        take_from_site(f, &news);
    }
    f->has_news |= presence_settle(&f->presence);
    f->has_news |= dispatcher_run_is_over(&f->dispatcher);
    if (f->has_news) {
        dispatcher_proceed(&f->dispatcher);
    }
}

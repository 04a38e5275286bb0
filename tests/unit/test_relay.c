#include <math.h>

#include "common/net/relay.h"
#include "common/util/clock.h"
#include "tests/unit/runner.h"

enum {
    MOST_FRAMES = 1000
};

/* Both an engine, and a driver that always has another frame for it. */
struct flood {
    struct relay relay;
    uv_thread_t loop_thread;
    uint32_t posted;
    uint32_t stepped;
    bool ticked;
    bool misbehaved;
};

static void step(void *state, const struct event *event, struct outbox *outbox)
{
    (void)outbox;
    struct flood *flood = state;
    const uv_thread_t thread = uv_thread_self();
    flood->ticked |= event->kind == EVENT_TICK;
    flood->misbehaved |= uv_thread_equal(&thread, &flood->loop_thread) != 0 ||
                         (event->kind == EVENT_FRAME && event->link != flood->stepped++);
}

static void post_frame(struct flood *flood)
{
    const struct event event = {.kind = EVENT_FRAME, .link = flood->posted++};
    relay_post(&flood->relay, event, (struct buffer){0});
}

static void done(void *context, const struct batch *batch, const struct outbox *outbox)
{
    (void)batch, (void)outbox;
    struct flood *flood = context;
    if (flood->ticked || flood->posted >= MOST_FRAMES) {
        uv_stop(flood->relay.wake.loop);
        return;
    }
    relay_tick_at(&flood->relay, flood->posted < 10 ? (double)INFINITY : clock_seconds() - 1);
    post_frame(flood);
    post_frame(flood);
}

START_TEST(events_keep_their_order_and_a_flood_does_not_starve_the_tick)
{
    struct flood flood = {.loop_thread = uv_thread_self()};
    flood.relay = (struct relay){.engine = {&flood, step}, .done = done, .context = &flood};
    uv_loop_t loop;
    struct error error;
    uv_loop_init(&loop);
    ck_assert(relay_start(&flood.relay, &loop, &error));
    post_frame(&flood);
    uv_run(&loop, UV_RUN_DEFAULT);
    relay_stop(&flood.relay);
    uv_run(&loop, UV_RUN_DEFAULT);

    ck_assert_int_eq(uv_loop_close(&loop), 0);
    ck_assert(flood.ticked && !flood.misbehaved);
    ck_assert_uint_eq(flood.stepped, flood.posted);
    ck_assert_uint_gt(flood.posted, 10);
}
END_TEST

void add_tests(TCase *tests)
{
    tcase_add_test(tests, events_keep_their_order_and_a_flood_does_not_starve_the_tick);
}

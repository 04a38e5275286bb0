/* A real connection on loopback, with the test as both its peer and its engine. Its timers are
 * moved by telling connection_watch() a later time. */
#include <signal.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

#include "common/net/connection.h"
#include "common/net/listener.h"
#include "common/util/memory.h"
#include "common/wire/frame.h"
#include "tests/unit/runner.h"

struct bench {
    uv_loop_t loop;
    uv_tcp_t door;
    struct relay relay; /* never started, so events stay in its waiting batch */
    struct connection_host host;
    struct connection *connection;
    int peer;
    size_t seen; /* events */
};

static void on_connection(uv_stream_t *door, int status)
{
    struct bench *bench = door->data;
    ck_assert_int_eq(status, 0);
    bench->connection = connection_accept(&bench->host, 0, door);
    uv_close((uv_handle_t *)door, NULL);
}

static void say(struct bench *bench, const char *bytes, size_t size)
{
    const uint64_t expected = bench->connection->received + size;
    ck_assert(write(bench->peer, bytes, size) == (ssize_t)size);
    while (bench->connection->received < expected) {
        uv_run(&bench->loop, UV_RUN_ONCE);
    }
}

static struct parcel expect(struct bench *bench, enum event_kind kind)
{
    while (bench->seen == bench->relay.waiting.count && uv_run(&bench->loop, UV_RUN_ONCE) != 0) {
    }
    ck_assert_uint_lt(bench->seen, bench->relay.waiting.count);
    const struct parcel parcel = bench->relay.waiting.parcels[bench->seen++];
    ck_assert_int_eq(parcel.event.kind, kind);
    return parcel;
}

static void expect_frame(struct bench *bench, const char *bytes, size_t size)
{
    const struct buffer frame = expect(bench, EVENT_FRAME).frame;
    ck_assert_uint_eq(frame.size, size);
    ck_assert_mem_eq(frame.data, bytes, size);
    ck_assert_uint_eq(bench->seen, bench->relay.waiting.count);
}

static void expect_end(struct bench *bench, const char *cause)
{
    ck_assert_ptr_nonnull(strstr(expect(bench, EVENT_CLOSED).event.cause, cause));
}

/* The peer has sent one heartbeat, and the engine has taken it. */
static struct bench *bench_open(void)
{
    signal(SIGPIPE, SIG_IGN);
    struct bench *bench = memory_zeroed(1, sizeof *bench);
    struct address_list addresses;
    struct listener listener;
    struct error error;
    ck_assert(endpoint_resolve(&(struct endpoint){"127.0.0.1", 0}, &addresses, &error));
    ck_assert(listener_open(&addresses, &listener, &error));
    uv_loop_init(&bench->loop);
    bench->host.loop = &bench->loop;
    bench->host.relay = &bench->relay;
    uv_tcp_init(&bench->loop, &bench->door);
    bench->door.data = bench;
    uv_tcp_open(&bench->door, listener.sockets[0]);
    uv_listen((uv_stream_t *)&bench->door, 1, on_connection);

    const union address *address = &listener.addresses.items[0];
    bench->peer = socket(AF_INET, SOCK_STREAM, 0);
    ck_assert_int_eq(connect(bench->peer, &address->any, address_size(address)), 0);
    uv_run(&bench->loop, UV_RUN_ONCE);
    say(bench, "\0", 1);
    expect(bench, EVENT_OPENED);
    expect_frame(bench, "\0", 1);
    connection_resume(bench->connection);
    return bench;
}

static void bench_close(struct bench *bench)
{
    connection_drop(bench->connection, NULL);
    uv_run(&bench->loop, UV_RUN_DEFAULT);
    connection_destroy(bench->connection);
    uv_loop_close(&bench->loop);
    for (size_t i = 0; i < bench->relay.waiting.count; i++) {
        buffer_free(&bench->relay.waiting.parcels[i].frame);
    }
    free(bench->relay.waiting.parcels);
    close(bench->peer);
    free(bench);
}

START_TEST(frames_come_one_at_a_time_and_before_the_end)
{
    struct bench *bench = bench_open();
    say(bench, "\4hi\0\0\2x\0\0\0\6z", 12);
    shutdown(bench->peer, SHUT_WR);
    uv_run(&bench->loop, UV_RUN_DEFAULT);
    expect_frame(bench, "\4hi", 3);
    connection_resume(bench->connection);
    expect_frame(bench, "\2x", 2);
    connection_resume(bench->connection);
    expect_frame(bench, "\0", 1);
    connection_resume(bench->connection);
    expect_end(bench, "middle of a message");
    bench_close(bench);
}
END_TEST

START_TEST(a_frame_is_judged_by_the_limit_that_the_one_before_led_to)
{
    struct bench *bench = bench_open();
    say(bench, "\4hi\x82\x04", 5);
    expect_frame(bench, "\4hi", 3);
    connection_limit(bench->connection, (struct link_limits){256 + (size_t)_i, 10});
    connection_resume(bench->connection);
    shutdown(bench->peer, SHUT_WR);
    expect_end(bench, _i == 0 ? "257 bytes, over the limit of 256" : "middle of a message");
    bench_close(bench);
}
END_TEST

START_TEST(heartbeats_and_trickles_do_not_extend_the_opening)
{
    struct bench *bench = bench_open();
    const double start = bench->connection->born;
    connection_watch(bench->connection, start + OPENING_SILENCE_SECONDS - 1, 0);
    ck_assert_int_eq(bench->connection->phase, PHASE_OPEN);
    say(bench, "\0\x40z", 3);
    expect_frame(bench, "\0", 1);
    connection_resume(bench->connection);
    connection_watch(bench->connection, start + OPENING_SILENCE_SECONDS + 1e-6, 0);
    expect_end(bench, "did not say hello");
    bench_close(bench);
}
END_TEST

START_TEST(a_hello_that_waits_for_the_engine_is_in_time)
{
    struct bench *bench = bench_open();
    say(bench, "\4hi", 3);
    connection_watch(bench->connection, bench->connection->born + OPENING_SILENCE_SECONDS + 1e-6,
                     0);
    ck_assert_int_eq(bench->connection->phase, PHASE_OPEN);
    bench_close(bench);
}
END_TEST

START_TEST(silence_counts_only_while_this_process_runs)
{
    struct bench *bench = bench_open();
    connection_limit(bench->connection, (struct link_limits){100, 20});
    const double heard = bench->connection->last_heard;
    connection_watch(bench->connection, heard + 500, 490);
    ck_assert_int_eq(bench->connection->phase, PHASE_OPEN);
    char heartbeat = 1;
    ck_assert(read(bench->peer, &heartbeat, 1) == 1 && heartbeat == FRAME_HEARTBEAT);

    connection_watch(bench->connection, heard + 511, 0);
    expect_end(bench, "silent for 20 s");
    bench_close(bench);
}
END_TEST

START_TEST(a_flood_is_left_in_the_socket_while_the_engine_is_busy)
{
    struct bench *bench = bench_open();
    char junk[4096];
    memset(junk, 2, sizeof junk);
    while (send(bench->peer, junk, sizeof junk, MSG_DONTWAIT) > 0) {
        uv_run(&bench->loop, UV_RUN_NOWAIT);
    }
    expect_frame(bench, "\2\2", 2);
    ck_assert_uint_le(bench->connection->received, 2 * (uint64_t)READ_SIZE + 2);
    bench_close(bench);
}
END_TEST

enum {
    LARGE = 16 << 20 /* more than TCP will buffer */
};

START_TEST(a_peer_that_does_not_read_is_dropped)
{
    struct bench *bench = bench_open();
    uint8_t *large = memory_zeroed(LARGE, 1);
    connection_send(bench->connection, (struct bytes){large, LARGE});
    for (int i = 0; i < 100; i++) {
        connection_send(bench->connection, (struct bytes){large, 10});
    }
    expect_end(bench, "does not read");
    free(large);
    bench_close(bench);
}
END_TEST

START_TEST(closing_delivers_everything_to_a_slow_peer_that_still_talks)
{
    struct bench *bench = bench_open();
    uint8_t *large = memory_zeroed(LARGE, 1);
    connection_send(bench->connection, (struct bytes){large, LARGE});
    connection_close(bench->connection);
    struct traffic counted = {.received = 1};
    for (ssize_t size = 1; size != 0;) {
        uv_run(&bench->loop, UV_RUN_NOWAIT);
        counted.received += send(bench->peer, "", 1, MSG_DONTWAIT) == 1;
        size = recv(bench->peer, large, READ_SIZE, MSG_DONTWAIT);
        counted.sent += size > 0 ? (size_t)size : 0;
    }
    shutdown(bench->peer, SHUT_WR);
    const struct event end = expect(bench, EVENT_CLOSED).event;
    ck_assert_ptr_null(end.cause);
    ck_assert_uint_eq(counted.sent, LARGE);
    ck_assert_uint_eq(end.traffic.sent, LARGE);
    ck_assert_uint_eq(end.traffic.received, counted.received);
    free(large);
    bench_close(bench);
}
END_TEST

void add_tests(TCase *tests)
{
    tcase_add_test(tests, frames_come_one_at_a_time_and_before_the_end);
    tcase_add_loop_test(tests, a_frame_is_judged_by_the_limit_that_the_one_before_led_to, 0, 2);
    tcase_add_test(tests, heartbeats_and_trickles_do_not_extend_the_opening);
    tcase_add_test(tests, a_hello_that_waits_for_the_engine_is_in_time);
    tcase_add_test(tests, silence_counts_only_while_this_process_runs);
    tcase_add_test(tests, a_flood_is_left_in_the_socket_while_the_engine_is_busy);
    tcase_add_test(tests, a_peer_that_does_not_read_is_dropped);
    tcase_add_test(tests, closing_delivers_everything_to_a_slow_peer_that_still_talks);
}

#include <math.h>
#include <string.h>

#include <n3pc.pb-c.h>

#include "common/util/random.h"
#include "common/wire/codec.h"
#include "common/wire/frame.h"
#include "tests/unit/runner.h"

enum {
    VALUES = 500,
    ROOMY = 1 << 24
};

static struct bytes frame_of(struct workspace *workspace, double *gradient, size_t count)
{
    N3pc__Reply reply = N3PC__REPLY__INIT;
    reply.gradient = gradient;
    reply.n_gradient = count;
    return message_encode(workspace, &reply.base, false);
}

static void check_refused(struct workspace *workspace, struct bytes frame, size_t limit,
                          const char *cause)
{
    struct error error;
    ck_assert_ptr_null(message_decode(workspace, &n3pc__reply__descriptor, frame, limit, &error));
    ck_assert_msg(strstr(error.message, cause) != NULL, "%s", error.message);
}

START_TEST(a_small_frame_is_its_length_and_plain_protobuf)
{
    struct workspace workspace = {0};
    const uint8_t expected[] = {20, 0x22, 8, 0, 0, 0, 0, 0, 0, 0xF0, 0x3F};
    ck_assert(bytes_equal(frame_of(&workspace, (double[]){1}, 1),
                          (struct bytes){expected, sizeof expected}));
    workspace_free(&workspace);
}
END_TEST

START_TEST(zstd_is_used_only_where_it_is_smaller)
{
    const bool is_noise = _i == 0;
    struct random random = {1};
    double values[VALUES];
    for (size_t i = 0; i < VALUES; i++) {
        const uint64_t finite_bits = random_next(&random) & ~(UINT64_C(1) << 52);
        memcpy(&values[i], &finite_bits, sizeof finite_bits);
        values[i] = is_noise ? values[i] : 0.25;
    }
    struct workspace workspace = {0};
    const struct bytes frame = frame_of(&workspace, values, VALUES);
    struct frame_header header;
    ck_assert_int_eq(frame_read_header(frame, &header), FRAME_FOUND);
    ck_assert(header.compressed != is_noise);
    ck_assert_uint_le(header.payload_size, is_noise ? sizeof values + 3 : 50);

    struct error error;
    const N3pc__Reply *reply =
        message_decode(&workspace, &n3pc__reply__descriptor, frame, ROOMY, &error);
    ck_assert_uint_eq(reply->n_gradient, VALUES);
    ck_assert_mem_eq(reply->gradient, values, sizeof values);
    workspace_free(&workspace);
}
END_TEST

START_TEST(a_frame_may_not_expand_past_the_limit)
{
    double zeros[VALUES] = {0};
    struct workspace workspace = {0};
    check_refused(&workspace, frame_of(&workspace, zeros, VALUES), 1000, "expands to 4003 bytes");
    workspace_free(&workspace);
}
END_TEST

START_TEST(numbers_that_are_not_finite_are_refused_at_any_depth)
{
    struct workspace workspace = {0};
    check_refused(&workspace, frame_of(&workspace, (double[]){1, nan("")}, 2), ROOMY, "not finite");

    N3pc__Term term = N3PC__TERM__INIT;
    term.eigenvalues = (double[]){-HUGE_VAL};
    term.n_eigenvalues = 1;
    N3pc__Reply reply = N3PC__REPLY__INIT;
    reply.hessian_update = (N3pc__Term *[]){&term};
    reply.n_hessian_update = 1;
    check_refused(&workspace, message_encode(&workspace, &reply.base, false), ROOMY, "not finite");
    workspace_free(&workspace);
}
END_TEST

START_TEST(a_flood_of_unknown_fields_is_refused_but_one_is_skipped)
{
    const size_t fields = _i == 0 ? 1 : 500000;
    struct buffer frame = {0};
    frame_write_header(&frame, 3 * fields, false);
    for (size_t i = 0; i < fields; i++) {
        buffer_append(&frame, (uint8_t[]){0xF8, 0x7F, 1}, 3);
    }
    struct workspace workspace = {0};
    struct error error;
    const void *reply =
        message_decode(&workspace, &n3pc__reply__descriptor, buffer_bytes(&frame), ROOMY, &error);
    ck_assert((reply != NULL) == (fields == 1));
    workspace_free(&workspace);
    buffer_free(&frame);
}
END_TEST

START_TEST(headers_are_read_a_byte_at_a_time)
{
    const uint8_t stream[] = {0xD9, 0x04};
    struct frame_header header;
    ck_assert_int_eq(frame_read_header((struct bytes){stream, 1}, &header), FRAME_INCOMPLETE);
    ck_assert_int_eq(frame_read_header((struct bytes){stream, 2}, &header), FRAME_FOUND);
    ck_assert(header.header_size == 2 && header.payload_size == 300 && header.compressed);

    const uint8_t endless[] = {0xFF, 0xFF, 0xFF, 0xFF, 0xFF};
    ck_assert_int_eq(frame_read_header((struct bytes){endless, 5}, &header), FRAME_MALFORMED);
}
END_TEST

void add_tests(TCase *tests)
{
    tcase_add_test(tests, a_small_frame_is_its_length_and_plain_protobuf);
    tcase_add_loop_test(tests, zstd_is_used_only_where_it_is_smaller, 0, 2);
    tcase_add_test(tests, a_frame_may_not_expand_past_the_limit);
    tcase_add_test(tests, numbers_that_are_not_finite_are_refused_at_any_depth);
    tcase_add_loop_test(tests, a_flood_of_unknown_fields_is_refused_but_one_is_skipped, 0, 2);
    tcase_add_test(tests, headers_are_read_a_byte_at_a_time);
}

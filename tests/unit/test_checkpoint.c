/* Whatever a server can store within the limits opens again. */
#include <stdio.h>

#include "server/checkpoint.h"
#include "tests/unit/runner.h"

static const struct shape {
    size_t sites;
    size_t columns;
    int name_bytes;
} SHAPES[] = {
    {450, 530, 4},
    {MAX_CLIENTS, 60, 2},        /* the most sites, with the names that grow most when unpacked */
    {30, MAX_DIMENSION, 5},      /* the most columns */
    {270, 4000, MAX_TEXT_BYTES}, /* profiles of nearly the largest size */
};

static N3pc__Profile profile_of(const struct shape *shape, struct arena *arena)
{
    N3pc__Profile profile = N3PC__PROFILE__INIT;
    profile.n_dot_columns = shape->columns;
    profile.dot_columns = arena_take(arena, shape->columns, sizeof(char *));
    for (size_t i = 0; i < shape->columns; i++) {
        char name[MAX_TEXT_BYTES + 1];
        snprintf(name, sizeof name, "%0*zu", shape->name_bytes, i);
        profile.dot_columns[i] = arena_copy_text(arena, name);
    }
    return profile;
}

START_TEST(the_largest_checkpoints_open)
{
    const struct shape *shape = &SHAPES[_i];
    struct arena arena = {0};
    N3pc__Profile profile = profile_of(shape, &arena);
    ck_assert_uint_le(protobuf_c_message_get_packed_size(&profile.base), PROFILE_FRAME_LIMIT);
    N3pc__SavedSite site = N3PC__SAVED_SITE__INIT;
    site.profile = &profile;
    N3pc__Checkpoint written = N3PC__CHECKPOINT__INIT;
    written.n_sites = shape->sites;
    written.sites = arena_take(&arena, shape->sites, sizeof(N3pc__SavedSite *));
    for (size_t i = 0; i < shape->sites; i++) {
        written.sites[i] = &site;
    }
    struct buffer file = {0};
    const struct arena_mark mark = arena_mark(&arena);
    checkpoint_encode(&written, &arena, &file);
    arena_rewind(&arena, mark);

    struct error error;
    const N3pc__Checkpoint *read = checkpoint_decode(buffer_bytes(&file), &arena, &error);
    ck_assert_msg(read != NULL, "%s", error.message);
    ck_assert_uint_eq(read->n_sites, shape->sites);
    ck_assert_str_eq(read->sites[shape->sites - 1]->profile->dot_columns[shape->columns - 1],
                     profile.dot_columns[shape->columns - 1]);
    buffer_free(&file);
    arena_free(&arena);
}
END_TEST

void add_tests(TCase *tests)
{
    tcase_add_loop_test(tests, the_largest_checkpoints_open, 0, (int)COUNT_OF(SHAPES));
}

#include <stdlib.h>

#include "common/util/memory.h"
#include "common/util/path.h"
#include "tests/unit/runner.h"

static const struct {
    const char *path;
    const char *parent;
    const char *stem;
    const char *extension;
} PATHS[] = {
    {"data/north.csv", "data", "north", ".csv"},
    {"a9a", ".", "a9a", ""},
    {"/processed.va.data", "/", "processed.va", ".data"},
    {"v1.2/a9a", "v1.2", "a9a", ""},
    {"home/.profile", "home", ".profile", ""},
    {"", ".", "", ""},
};

START_TEST(splits_a_path)
{
    char *parent = path_parent(PATHS[_i].path);
    char *stem = path_stem(PATHS[_i].path);
    ck_assert_str_eq(parent, PATHS[_i].parent);
    ck_assert_str_eq(stem, PATHS[_i].stem);
    ck_assert_str_eq(path_extension(PATHS[_i].path), PATHS[_i].extension);
    free(parent);
    free(stem);
}
END_TEST

void add_tests(TCase *tests)
{
    tcase_add_loop_test(tests, splits_a_path, 0, COUNT_OF(PATHS));
}

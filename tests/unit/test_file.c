#include <fcntl.h>
#include <signal.h>
#include <stdlib.h>
#include <string.h>
#include <sys/resource.h>
#include <sys/stat.h>
#include <unistd.h>

#include "common/util/file.h"
#include "common/util/path.h"
#include "tests/unit/runner.h"

/* Check runs each test in a process of its own, so each may change its folder and its limits. */
static void enter_new_folder(void)
{
    char folder[] = "/tmp/n3pc-test-XXXXXX";
    ck_assert(mkdtemp(folder) != NULL && chdir(folder) == 0);
}

/* It fails if a test left anything behind. */
static void remove_empty_folder(void)
{
    char *folder = getcwd(NULL, 0);
    ck_assert_int_eq(rmdir(folder), 0);
    free(folder);
}

static bool replace(const char *path, const char *text, struct error *error)
{
    return file_replace(path, bytes_of_text(text), 0600, FILE_DURABLE, error);
}

static void check_content_and_remove(const char *path, const char *expected)
{
    struct buffer content = {0};
    struct error error;
    ck_assert(file_read(path, strlen(expected), &content, &error));
    ck_assert_str_eq(buffer_text(&content), expected);
    buffer_free(&content);
    unlink(path);
}

START_TEST(a_replaced_file_has_the_new_content_and_mode)
{
    struct error error;
    struct stat status;
    ck_assert(replace("a", "the old text", &error) && chmod("a", 0644) == 0);
    ck_assert(replace("a", "new", &error) && stat("a", &status) == 0);
    ck_assert_uint_eq(status.st_mode & 0777U, 0600);
    check_content_and_remove("a", "new");
}
END_TEST

START_TEST(a_write_that_runs_out_of_room_keeps_the_old_file)
{
    struct error error;
    struct rlimit before;
    ck_assert(replace("a", "old", &error) && getrlimit(RLIMIT_FSIZE, &before) == 0);
    signal(SIGXFSZ, SIG_IGN);
    setrlimit(RLIMIT_FSIZE, &(struct rlimit){4, before.rlim_max});
    const bool replaced = replace("a", "more than fits", &error);
    setrlimit(RLIMIT_FSIZE, &before);

    ck_assert(!replaced && error.kind == ERROR_SYSTEM);
    ck_assert_str_eq(error.message, "a: cannot write: File too large");
    check_content_and_remove("a", "old");
}
END_TEST

START_TEST(links_and_pipes_are_written_through)
{
    struct error error;
    ck_assert(replace("a", "old", &error) && symlink("a", "link") == 0);
    ck_assert(replace("link", "new", &error) && unlink("link") == 0);
    check_content_and_remove("a", "new");

    char text[8] = "";
    ck_assert_int_eq(mkfifo("pipe", 0600), 0);
    const int reader = open("pipe", O_RDONLY | O_NONBLOCK);
    ck_assert(replace("pipe", "piped", &error) && read(reader, text, sizeof text - 1) == 5);
    ck_assert_str_eq(text, "piped");
    close(reader);
    unlink("pipe");
}
END_TEST

START_TEST(reading_stops_at_the_limit)
{
    struct buffer content = {0};
    struct error error;
    ck_assert(replace("a", "12345", &error) && !file_read("a", 4, &content, &error));
    ck_assert_str_eq(error.message, "a: the file is over the limit of 4 bytes");
    ck_assert(!file_read("/dev/zero", 100000, &content, &error) && content.size == 0);
    ck_assert(!file_read("b", 4, &content, &error) && error.kind == ERROR_INPUT);
    ck_assert_str_eq(error.message, "b: cannot read: No such file or directory");
    buffer_free(&content);
    check_content_and_remove("a", "12345");
}
END_TEST

START_TEST(folders_are_made_with_their_parents)
{
    struct error error;
    ck_assert(file_make_folder("a//b/", &error) && file_make_folder("a/b", &error));
    char *path = path_join("a/b/", "c");
    ck_assert_str_eq(path, "a/b/c");
    ck_assert(!file_exists(path) && replace(path, "", &error) && file_exists(path));
    ck_assert(!file_make_folder(path, &error));
    ck_assert_str_eq(error.message, "a/b/c: cannot make the folder: Not a directory");
    ck_assert(unlink(path) == 0 && rmdir("a/b") == 0 && rmdir("a") == 0);
    free(path);
}
END_TEST

void add_tests(TCase *tests)
{
    tcase_add_checked_fixture(tests, enter_new_folder, remove_empty_folder);
    tcase_add_test(tests, a_replaced_file_has_the_new_content_and_mode);
    tcase_add_test(tests, a_write_that_runs_out_of_room_keeps_the_old_file);
    tcase_add_test(tests, links_and_pipes_are_written_through);
    tcase_add_test(tests, reading_stops_at_the_limit);
    tcase_add_test(tests, folders_are_made_with_their_parents);
}

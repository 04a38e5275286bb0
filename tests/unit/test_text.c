#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

#include "common/data/libsvm.h"
#include "common/text/text.h"
#include "common/util/memory.h"
#include "tests/unit/runner.h"

#define SAVED(literal)                                  \
    {                                                   \
        (const uint8_t *)(literal), sizeof(literal) - 1 \
    }

static const struct {
    struct bytes saved;
    const char *text;
} DECODED[] = {
    {SAVED("Zürich €"), "Zürich €"},
    {SAVED("\xEF\xBB\xBFZürich"), "Zürich"},
    {SAVED("Z\xFCrich \x80"), "Zürich €"},
    {SAVED("Zürich, Gen\xE8ve"), "Zürich, Genève"},
    {SAVED("\xFF\xFEZ\0\xFC\0\x3D\xD8\x00\xDE"), "Zü😀"},
    {SAVED("\xFE\xFF\0Z\0\xFC"), "Zü"},
    {SAVED("y\0,\0x\0"), "y,x"},
    {SAVED("\0y\0,\0x"), "y,x"},
    {SAVED("\xFF\xFE\0\0y\0\0\0"), "y"},
    {SAVED("\xE0 5 \xB5g \xAB\xE0\xBB cr\xE9\xE9, m\xB3"), "à 5 µg «à» créé, m³"},
    {SAVED(""), ""},
};

START_TEST(each_encoding_becomes_utf8)
{
    struct text text;
    struct error error;
    ck_assert(text_from_bytes("f", DECODED[_i].saved, &text, &error));
    ck_assert_str_eq(text.start, DECODED[_i].text);
    ck_assert_ptr_eq(text.end, text.start + strlen(text.start));
    text_free(&text);
}
END_TEST

#define FOREIGN "f: line 2 is not in UTF-8 or Windows-1252; save the file as UTF-8, or name"

static const struct {
    struct bytes saved;
    const char *message;
} REFUSED[] = {
    {SAVED("a long line\nwith\0a NUL"), "f: line 2 has a NUL byte, so this is not a text file"},
    {SAVED("\xFF\xFEy\0\n\0x"), "f: line 2 is not in UTF-16LE; save the file as UTF-8"},
    {SAVED("y\n\xCC\xEE\xF1\xEA\xE2\xE0"), FOREIGN},
    {SAVED("y\n\x83I\x83L"), FOREIGN},
    {SAVED("y\n\xC4\xD0,1"), FOREIGN}, /* one character of GBK */
    {SAVED("y\n\xA8k,1"), FOREIGN},    /* and of Big5 */
    {SAVED("y\nBia\xB3ystok"), FOREIGN},
};

START_TEST(what_is_not_text_is_refused)
{
    struct text text;
    struct error error;
    ck_assert(!text_from_bytes("f", REFUSED[_i].saved, &text, &error));
    ck_assert_msg(starts_with(error.message, REFUSED[_i].message), "%s", error.message);
}
END_TEST

START_TEST(a_mapped_file_is_padded_survives_shedding_and_notices_changes)
{
    const size_t size = 8 << 20; /* whole pages, so that the file gives no padding itself */
    char path[] = "/tmp/n3pc-text-XXXXXX";
    FILE *file = fdopen(mkstemp(path), "w");
    ck_assert_int_eq(fprintf(file, "%*s", (int)size, "end"), (int)size);
    fflush(file);

    struct text text;
    struct error error;
    ck_assert(text_load_data(path, NULL, &text, &error));
    ck_assert_ptr_nonnull(text.mapping);
    const char *kept = text.start;
    text_shed(&text, &kept, text.end);
    ck_assert_ptr_eq(kept, text.end);
    ck_assert_mem_eq(text.end - 3, "end\0\0\0\0\0\0\0", 3 + TEXT_PADDING);
    ck_assert(text_is_unchanged(&text));

    fputs("more", file);
    fclose(file);
    ck_assert(!text_is_unchanged(&text));
    unlink(path);
    text_free(&text);
}
END_TEST

enum {
    MAPPED_SIZE = 2 << 20
};

static void read_middle(void *text, size_t item, unsigned thread)
{
    (void)item, (void)thread;
    ck_assert_int_eq(((const struct text *)text)->end[-MAPPED_SIZE / 2], 0);
}

/* Loads a file of MAPPED_SIZE bytes that repeats `line`, and returns it open for writing. */
static FILE *load_repeated(char *path, const char *line, struct text *text)
{
    FILE *file = fdopen(mkstemp(path), "w");
    for (size_t size = 0; size < MAPPED_SIZE; size += strlen(line)) {
        fputs(line, file);
    }
    rewind(file);
    struct error error;
    ck_assert(text_load_data(path, NULL, text, &error));
    return file;
}

START_TEST(a_file_cut_short_reads_as_nuls_on_any_thread_and_is_never_trusted_again)
{
    char path[] = "/tmp/n3pc-text-XXXXXX";
    struct text text;
    FILE *file = load_repeated(path, "1,2\n", &text);
    ck_assert_int_eq(ftruncate(fileno(file), 0), 0);
    struct pool *pool = pool_create(4);
    pool_run(pool, 64, read_middle, &text);
    pool_destroy(pool);
    fclose(file);
    unlink(path);
    ck_assert(!text_is_unchanged(&text));
    text_free(&text);
}
END_TEST

START_TEST(a_file_rewritten_with_its_size_and_time_is_refused_but_one_replaced_is_not)
{
    char path[] = "/tmp/n3pc-text-XXXXXX";
    char other[] = "/tmp/n3pc-text-XXXXXX";
    struct text text;
    struct text replaced;
    FILE *file = load_repeated(path, "1 1:1.0\n", &text);
    fclose(load_repeated(other, "1 1:1.0\n", &replaced));
    fputs("2", file);
    fflush(file);
    futimens(fileno(file), (struct timespec[]){text.file.st_atim, text.file.st_mtim});
    fclose(file);
    struct samples samples;
    struct error error;
    ck_assert(!libsvm_parse(&text, LIBSVM_TRAIN, NULL, &samples, &error));
    ck_assert_ptr_nonnull(strstr(error.message, "the file changed"));

    rename(path, other);
    ck_assert(libsvm_parse(&replaced, LIBSVM_TRAIN, NULL, &samples, &error));
    ck_assert_uint_eq(samples.rows, MAPPED_SIZE / 8);
    samples_free(&samples);
    unlink(other);
    text_free(&text);
    text_free(&replaced);
}
END_TEST

void add_tests(TCase *tests)
{
    tcase_add_loop_test(tests, each_encoding_becomes_utf8, 0, COUNT_OF(DECODED));
    tcase_add_loop_test(tests, what_is_not_text_is_refused, 0, COUNT_OF(REFUSED));
    tcase_add_test(tests, a_mapped_file_is_padded_survives_shedding_and_notices_changes);
    tcase_add_test(tests, a_file_cut_short_reads_as_nuls_on_any_thread_and_is_never_trusted_again);
    tcase_add_test(tests,
                   a_file_rewritten_with_its_size_and_time_is_refused_but_one_replaced_is_not);
}

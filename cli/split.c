/* n3pc split: deals a file's rows out to several sites' files. */
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include "cli/commands.h"
#include "cli/site_files.h"
#include "client/site/deal.h"
#include "common/data/decimal.h"
#include "common/data/libsvm.h"
#include "common/data/table.h"
#include "common/util/limits.h"
#include "common/util/number.h"
#include "common/util/path.h"

/* The file's rows as they were written, each with its line end if it had one. */
struct deck {
    struct text text;
    struct table table;
    const struct text *source; /* `text`, unless the table has taken it over */
    struct bytes header;
    struct bytes *rows;
    size_t count;
    const char *usual_extension;
};

static struct bytes span(const char *start, const char *end)
{
    return (struct bytes){(const uint8_t *)start, (size_t)(end - start)};
}

static bool find_table_rows(struct deck *deck, const struct options *options, struct error *error)
{
    deck->source = &deck->table.text;
    if (!table_open(&deck->text, options, NULL, &deck->table, error)) {
        return false;
    }
    deck->usual_extension = ".csv";
    deck->header = deck->table.header;
    deck->rows = memory_zeroed(deck->table.rows, sizeof *deck->rows);
    struct table_walk walk = table_walk_start(&deck->table);
    while (table_walk_next(&walk)) {
        deck->rows[deck->count++] = span(walk.row.start.at, walk.next.at);
    }
    table_walk_end(&walk);
    return true;
}

static bool find_libsvm_rows(struct deck *deck, struct error *error)
{
    deck->source = &deck->text;
    struct samples samples;
    if (!libsvm_parse(&deck->text, LIBSVM_TEST, NULL, &samples, error)) {
        return false;
    }
    deck->usual_extension = ".svm";
    deck->rows = memory_zeroed(samples.rows, sizeof *deck->rows);
    const char *at = deck->text.start;
    for (uint32_t line = 1; deck->count < samples.rows; line++) {
        const char *next = next_line(at);
        if (line == samples.lines[deck->count]) {
            deck->rows[deck->count++] = span(at, next);
        }
        at = next;
    }
    samples_free(&samples);
    return true;
}

/* The sites' files are plain text, whatever the source was. */
static const char *extension_of(const char *path, const struct deck *deck)
{
    const char *own = path_extension(path);
    const struct text_origin *origin = &deck->source->origin;
    return own[0] != '\0' && origin->packing == NULL && origin->program == NULL
               ? own
               : deck->usual_extension;
}

static bool write_site(const struct deck *deck, const struct site_files *files, size_t site,
                       struct error *error)
{
    struct buffer content = {0};
    buffer_assign(&content, deck->header);
    for (size_t row = site; row < deck->count; row += files->count) {
        buffer_append(&content, deck->rows[row].data, deck->rows[row].size);
    }
    if (content.size > 0 && !is_line_end((char)content.data[content.size - 1])) {
        buffer_append_text(&content, "\n");
    }
    const bool written = text_check_unchanged(deck->source, error) &&
                         site_files_write(files, site, buffer_bytes(&content), error);
    buffer_free(&content);
    return written;
}

/* Overwriting removes the files of an earlier set, and the source could be one of them. */
static bool check_source_is_safe(const char *source, const struct site_files *files,
                                 struct error *error)
{
    char *real = realpath(source, NULL);
    char *folder = realpath(files->folder, NULL);
    char *stem = folder != NULL ? path_join(folder, "site") : NULL;
    const bool at_risk =
        real != NULL && stem != NULL && starts_with(real, stem) && is_digit(real[strlen(stem)]);
    free(real);
    free(folder);
    free(stem);
    return !at_risk ||
           error_set(error, ERROR_INPUT, "%s would be overwritten; choose another --out", source);
}

/* A CSV file cannot say that a column of digits is text, as the source did. */
static void point_out_codes(const struct table *table)
{
    for (size_t i = 0; i < table->columns.count; i++) {
        if (table->formats[i].as_written) {
            printf("Column '%s' is text that may pass for numbers: name it in --text-columns\n",
                   table->columns.items[i]);
        }
    }
}

static void point_out_skipped(const struct table *table)
{
    const size_t line = table_skipped_from(table);
    if (line > 0) {
        printf("Skipped the totals or notes from line %zu on\n", line);
    }
}

static bool write_sites(const struct deck *deck, const struct options *options, size_t sites,
                        const char *folder, struct error *error)
{
    const char *source = options->operands[0];
    const struct site_files files = {folder, extension_of(source, deck), sites};
    bool written = text_check_unchanged(deck->source, error) &&
                   deal_check(source, deck->count, sites, error) &&
                   check_source_is_safe(source, &files, error) &&
                   site_files_prepare(&files, option_flag(options, OPTION_OVERWRITE), error);
    for (size_t i = 0; written && i < sites; i++) {
        written = write_site(deck, &files, i, error);
    }
    if (written) {
        char *first = site_files_path(&files, 0);
        printf("Wrote %zu row%s to %zu file%s, from %s\n", deck->count, plural(deck->count), sites,
               plural(sites), first);
        free(first);
        point_out_codes(&deck->table);
        point_out_skipped(&deck->table);
    }
    return written;
}

static bool run_split(struct invocation *invocation, struct error *error)
{
    const struct options *options = invocation->options;
    uint64_t sites = 0;
    const char *folder = NULL;
    struct deck deck = {0};
    const bool done = option_count(options, OPTION_CLIENTS, 1, MAX_CLIENTS, &sites, error) &&
                      option_required(options, OPTION_OUT, &folder, error) &&
                      data_file_load(options->operands[0], options, &deck.text, error) &&
                      (text_is_table(&deck.text, options) ? find_table_rows(&deck, options, error)
                                                          : find_libsvm_rows(&deck, error)) &&
                      write_sites(&deck, options, (size_t)sites, folder, error);
    free(deck.rows);
    table_close(&deck.table);
    text_free(&deck.text);
    return done;
}

static const struct option_use USES[] = {
    {.id = OPTION_CLIENTS, .help = "The number of files to make."},
    {.id = OPTION_OUT, .help = "The folder for them."},
    {.id = OPTION_OVERWRITE, .help = "Replace the site files that --out already has."},
    {.id = OPTION_COLUMNS},
    {.id = OPTION_ENCODING},
    {.id = OPTION_KEEP_TOTALS},
};

const struct command SPLIT_COMMAND = {
    .name = "n3pc split",
    .summary = "deal one file's rows out to several sites' files",
    .usage = "FILE --clients N --out DIR",
    .description = "Row i goes to site i mod N, as in 'n3pc train FILE --clients N', and no row is "
                   "dropped. The files are DIR/site1.EXT and so on, in UTF-8, and each has a "
                   "table's header.",
    .examples = "n3pc split a9a --clients 8 --out sites\n"
                "n3pc split patients.csv --clients 3 --out sites",
    .uses = USES,
    .use_count = COUNT_OF(USES),
    .least_operands = 1,
    .most_operands = 1,
    .run = run_split,
};

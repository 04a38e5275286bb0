/* A table with named columns. It keeps its text, and its cells are read when they are needed. */
#ifndef N3PC_COMMON_DATA_TABLE_H
#define N3PC_COMMON_DATA_TABLE_H

#include <stdbool.h>
#include <stddef.h>

#include "common/data/missing.h"
#include "common/data/names.h"
#include "common/data/record.h"
#include "common/data/site_error.h"
#include "common/options/options.h"
#include "common/text/text.h"
#include "common/util/arena.h"
#include "common/util/error.h"
#include "common/util/pool.h"

enum column_type {
    COLUMN_EMPTY, /* every cell is missing */
    COLUMN_NUMBERS,
    COLUMN_TEXT,
};

struct column_format {
    enum column_type type; /* of its first value; a later one of the other type is a fault */
    bool as_written;       /* text, even where it looks like numbers */
    bool holds_dates;      /* as --date-columns says */
    struct decimal_style style;
    struct column_notes notes;
};

/* A run of rows that can be read apart from the others. */
struct table_block {
    struct cursor start;
    size_t first_row;
    size_t rows;
};

struct table {
    struct text text;
    struct arena storage;
    char separator;
    struct names columns;          /* a column without a name has "" */
    struct column_format *formats; /* of each column */
    struct missing_marks marks;
    struct bytes header; /* as written; empty if the file has none */
    size_t header_line;  /* 0 if it has none */
    bool has_row_names;  /* in a first column for which the header has no cell */
    struct cursor first_row;
    size_t totals_line;  /* of the totals that were left out, or 0 */
    size_t named_extent; /* the count of columns, without those at the end that have no name */
    const char *footer;  /* no row starts from here on */
    size_t notes_line;   /* of the footer's first note, or 0 */
    size_t empty_lines;  /* among the rows */
    size_t rows;         /* at least 1, and all are well formed */
    struct table_block *blocks;
    size_t block_count;
    struct pool *pool; /* borrowed, for reading the blocks; may be NULL */
};

static inline bool table_fits(const struct table *table, const struct record *record)
{
    return record->count >= table->named_extent && record->extent <= table->columns.count;
}

/* Where the totals or notes under the rows start, or 0. */
static inline size_t table_skipped_from(const struct table *table)
{
    return table->totals_line > 0 ? table->totals_line : table->notes_line;
}

/* Loads a table or a LIBSVM file, in the encoding that the options give. */
bool data_file_load(const char *path, const struct options *options, struct text *text,
                    struct error *error);

/* If not, it is LIBSVM data or empty. */
bool text_is_table(const struct text *text, const struct options *options);

/* Takes the text over, even when it fails. The options say how to read it. */
bool table_open(struct text *text, const struct options *options, struct pool *pool,
                struct table *table, struct error *error);
void table_close(struct table *table);

/* As text_check_unchanged(), for a message that may leave the site. */
bool table_check_unchanged(const struct table *table, struct site_error *error);

/* Appends what was understood of the file, for the site's own log. */
void table_summarise(const struct table *table, struct buffer *out);

/* Goes through the rows in order. table_walk_next() returns false after the last. */
struct table_walk {
    const struct table *table;
    struct record row; /* has a cell for each column with a name */
    struct cursor next;
    size_t rows; /* so far */
    const char *kept;
};

struct table_walk table_walk_start(const struct table *table);
bool table_walk_next(struct table_walk *walk);
void table_walk_end(struct table_walk *walk);

#endif

#include "common/formula/declarations.h"

#include <string.h>

#include "common/text/text.h"
#include "common/util/escape.h"
#include "common/util/limits.h"

enum {
    MAX_DECLARED = 1000
};

static const char SPACES[] = " \t\r\n";

struct reader {
    const char *at;
    struct arena *arena;
    struct declarations *declarations;
    struct error *error;
};

static bool refuse(const struct reader *reader, const char *expected)
{
    return *reader->at == '\0'
               ? error_set(reader->error, ERROR_INPUT, "expected %s at the end", expected)
               : error_set(reader->error, ERROR_INPUT, "expected %s at '%s'", expected,
                           excerpt_of(reader->at, strlen(reader->at)).text);
}

static char peek(struct reader *reader)
{
    reader->at += strspn(reader->at, SPACES);
    return *reader->at;
}

static bool take(struct reader *reader, char symbol)
{
    const bool found = peek(reader) == symbol;
    reader->at += found;
    return found;
}

/* In quotes, where a doubled one stands for itself, or else up to one of `ends`. */
static bool read_word(struct reader *reader, const char *ends, const char *what, char **word)
{
    const char quote = peek(reader);
    const char *at = reader->at;
    struct buffer text = {0};
    bool closed = true;
    if (quote == '"' || quote == '\'' || quote == '`') {
        for (at++; *at != '\0' && (*at != quote || at[1] == quote); at++) {
            at += *at == quote;
            buffer_append(&text, at, 1);
        }
        closed = *at == quote;
        at += closed;
    } else {
        buffer_append(&text, at, strcspn(at, ends));
        at += text.size;
        while (text.size > 0 && strchr(SPACES, text.data[text.size - 1]) != NULL) {
            text.size--;
        }
    }
    *word = arena_copy_text(reader->arena, buffer_text(&text));
    buffer_free(&text);
    if (!closed || **word == '\0' || strlen(*word) > MAX_TEXT_BYTES || !text_is_plain(*word)) {
        return refuse(reader, closed ? what : "a closing quote");
    }
    reader->at = at;
    return true;
}

static bool read_column(struct reader *reader, const char *ends, size_t *column)
{
    struct names *columns = &reader->declarations->columns;
    char *name = NULL;
    if (!read_word(reader, ends, "a column's name", &name)) {
        return false;
    }
    *column = names_find_exactly(*columns, name);
    if (*column == MAX_DECLARED) {
        return error_set(reader->error, ERROR_INPUT, "it is past the limit of %d columns",
                         MAX_DECLARED);
    }
    columns->items[*column] = name;
    columns->count += *column == columns->count;
    return true;
}

static bool read_levels(struct reader *reader)
{
    size_t column = 0;
    if (!read_column(reader, "=;,", &column)) {
        return false;
    }
    const char *name = reader->declarations->columns.items[column];
    struct names *first = &reader->declarations->orderings[column].first;
    if (first->count > 0) {
        return error_set(reader->error, ERROR_INPUT, "column '%s' is listed twice", name);
    }
    if (!take(reader, '=')) {
        return refuse(reader, "'=' and levels, as in 'dose=low,high; sex=M,F',");
    }
    char *items[MAX_LEVELS];
    struct names levels = {items, 0};
    do {
        if (levels.count == MAX_LEVELS) {
            return error_set(reader->error, ERROR_INPUT,
                             "column '%s' is past the limit of %d levels", name, MAX_LEVELS);
        }
        if (!read_word(reader, ",;", "a level", &items[levels.count])) {
            return false;
        }
        if (names_find_exactly(levels, items[levels.count]) < levels.count) {
            return error_set(reader->error, ERROR_INPUT, "column '%s' has the level '%s' twice",
                             name, items[levels.count]);
        }
        levels.count++;
    } while (take(reader, ','));
    *first =
        (struct names){arena_copy(reader->arena, items, levels.count, sizeof *items), levels.count};
    return true;
}

static bool read_ordered(struct reader *reader)
{
    size_t column = 0;
    if (!read_column(reader, ",", &column)) {
        return false;
    }
    reader->declarations->orderings[column].is_ordered = true;
    return true;
}

static bool read_list(struct reader *reader, const char *text, char separator,
                      bool (*read_item)(struct reader *))
{
    if (strlen(text) > MAX_FORMULA_BYTES) {
        return error_set(reader->error, ERROR_INPUT, "it is past the limit of %d bytes",
                         MAX_FORMULA_BYTES);
    }
    for (reader->at = text; peek(reader) != '\0';) {
        if (!read_item(reader)) {
            return false;
        }
        if (peek(reader) != '\0' && !take(reader, separator)) {
            return refuse(reader, separator == ';' ? "',' or ';'" : "','");
        }
    }
    return true;
}

bool declarations_parse(const char *levels, const char *ordered, struct arena *arena,
                        struct declarations *declarations, struct error *error)
{
    const size_t room = *levels != '\0' || *ordered != '\0' ? MAX_DECLARED : 0;
    *declarations = (struct declarations){
        .columns.items = arena_take(arena, room, sizeof(char *)),
        .orderings = arena_zeroed(arena, room, sizeof(struct ordering)),
    };
    struct reader reader = {NULL, arena, declarations, error};
    return (read_list(&reader, levels, ';', read_levels) || error_wrap(error, "--levels")) &&
           (read_list(&reader, ordered, ',', read_ordered) || error_wrap(error, "--ordered"));
}

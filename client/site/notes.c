#include "client/site/notes.h"

#include <stdlib.h>
#include <string.h>

#include "common/util/number.h"

enum {
    NAMES_BYTES = 400 /* of one line, after which another starts */
};

void notes_add(struct notes *notes, const char *path, const char *text)
{
    struct buffer line = {0};
    buffer_printf(&line, "%s: %s", path, text);
    struct names *lines = &notes->lines;
    lines->items = memory_resize(lines->items, lines->count + 1, sizeof *lines->items);
    lines->items[lines->count++] = arena_copy_text(&notes->storage, buffer_text(&line));
    buffer_free(&line);
}

void notes_add_table(struct notes *notes, const struct table *table, size_t used_rows)
{
    struct buffer text = {0};
    table_summarise(table, &text);
    buffer_printf(&text, "; %zu row%s", table->rows, plural(table->rows));
    if (used_rows < table->rows) {
        buffer_printf(&text, ", %zu left out", table->rows - used_rows);
    }
    notes_add(notes, table->text.path, buffer_text(&text));
    buffer_free(&text);
}

static void end_line(struct notes *notes, const char *path, struct buffer *names,
                     struct bytes summary)
{
    buffer_printf(names, ": %s", (const char *)summary.data);
    notes_add(notes, path, buffer_text(names));
    names->size = 0;
}

void notes_add_columns(struct notes *notes, const struct column *const *columns, size_t count)
{
    struct arena arena = {0};
    struct dictionary summaries = {0};
    struct dictionary listed = {0}; /* a formula may read a column more than once */
    struct buffer *names = arena_zeroed(&arena, count, sizeof *names); /* by summary */
    struct buffer text = {0};
    for (size_t i = 0; i < count; i++) {
        text.size = 0;
        column_summarise(columns[i], &text);
        const uint32_t summary = dictionary_add(&summaries, text.data, text.size, &arena);
        buffer_append_text(&text, columns[i]->name);
        const uint32_t known = listed.count;
        if (dictionary_add(&listed, text.data, text.size, &arena) == known) {
            struct buffer *list = &names[summary];
            if (list->size > NAMES_BYTES) {
                end_line(notes, columns[i]->path, list, summaries.keys[summary]);
            }
            buffer_printf(list, "%s'%s'", list->size > 0 ? ", " : "", columns[i]->name);
        }
    }
    for (uint32_t i = 0; i < summaries.count; i++) {
        end_line(notes, columns[0]->path, &names[i], summaries.keys[i]);
        buffer_free(&names[i]);
    }
    buffer_free(&text);
    arena_free(&arena);
}

void notes_free(struct notes *notes)
{
    free(notes->lines.items);
    arena_free(&notes->storage);
    *notes = (struct notes){0};
}

#include "server/report/sheet.h"

#include <math.h>
#include <stdlib.h>
#include <string.h>

#include "common/util/file.h"
#include "common/util/number.h"

/* Only the first fault counts. */
static void fail(struct sheet *sheet, const char *column, const char *fault)
{
    if (sheet->error.kind == ERROR_NONE) {
        error_record(&sheet->error, ERROR_INPUT, "%s:%zu: %s%s", sheet->text.path, sheet->line,
                     column, fault);
    }
}

static const char *read_quoted(struct sheet *sheet, const char *at, struct buffer *cells)
{
    do {
        const char *end = strchr(at + 1, '"');
        if (end == NULL) {
            fail(sheet, "", "a quote is never closed");
            return sheet->text.end;
        }
        buffer_append(cells, at + 1, (size_t)(end - at) - (end[1] == '"' ? 0 : 1));
        at = end + 1;
    } while (*at == '"');
    return at;
}

static void read_row(struct sheet *sheet, struct sheet_row *row)
{
    const char *at = sheet->rest;
    row->cells.size = 0;
    row->count = 0;
    sheet->line++;
    for (bool more = true; more; at += more ? 1 : 0) {
        if (row->count == MOST_SHEET_COLUMNS) {
            fail(sheet, "", "too many cells");
            return;
        }
        row->starts[row->count++] = row->cells.size;
        at = *at == '"' ? read_quoted(sheet, at, &row->cells) : at;
        const size_t length = strcspn(at, ",\r\n");
        buffer_append(&row->cells, at, length);
        buffer_append(&row->cells, "", 1);
        at += length;
        more = *at == ',';
    }
    sheet->rest = next_line(at);
}

bool sheet_open(struct sheet *sheet, const char *folder, const char *name, struct error *error)
{
    *sheet = (struct sheet){0};
    char *path = file_join(folder, name);
    const bool loaded = text_load(path, &sheet->text, error);
    free(path);
    if (loaded) {
        sheet->rest = sheet->text.start;
        read_row(sheet, &sheet->header);
        if (sheet->header.count < 2) {
            fail(sheet, "", "expected a header, with commas between its names");
        }
    }
    return loaded;
}

bool sheet_close(struct sheet *sheet, struct error *error)
{
    text_free(&sheet->text);
    buffer_free(&sheet->header.cells);
    buffer_free(&sheet->row.cells);
    if (sheet->error.kind != ERROR_NONE) {
        *error = sheet->error;
    }
    return sheet->error.kind == ERROR_NONE;
}

bool sheet_next(struct sheet *sheet)
{
    for (; sheet->rest < sheet->text.end && is_line_end(*sheet->rest); sheet->line++) {
        sheet->rest = next_line(sheet->rest);
    }
    if (sheet->rest >= sheet->text.end || sheet->error.kind != ERROR_NONE) {
        return false;
    }
    read_row(sheet, &sheet->row);
    if (sheet->row.count != sheet->header.count) {
        fail(sheet, "", "the row has another number of cells than the header");
    }
    return sheet->error.kind == ERROR_NONE;
}

static const char *cell_at(const struct sheet_row *row, size_t index)
{
    return (const char *)row->cells.data + row->starts[index];
}

static size_t find_column(const struct sheet *sheet, const char *column)
{
    size_t index = 0;
    while (index < sheet->header.count && strcmp(cell_at(&sheet->header, index), column) != 0) {
        index++;
    }
    return index;
}

bool sheet_has(const struct sheet *sheet, const char *column)
{
    return find_column(sheet, column) < sheet->header.count;
}

const char *sheet_text(struct sheet *sheet, const char *column)
{
    const size_t index = find_column(sheet, column);
    if (index == sheet->header.count) {
        fail(sheet, column, " is missing from the header");
        return "";
    }
    return cell_at(&sheet->row, index);
}

double sheet_number(struct sheet *sheet, const char *column)
{
    const char *text = sheet_text(sheet, column);
    double value = NAN;
    if (text[0] != '\0' && !number_parse(text, &value)) {
        fail(sheet, column, " is not a number");
    }
    return value;
}

double sheet_amount(struct sheet *sheet, const char *column, double most)
{
    const double value = sheet_number(sheet, column);
    if (!(value >= 0 && value <= most)) {
        sheet_refuse(sheet, column);
        return 0;
    }
    return value;
}

void sheet_refuse(struct sheet *sheet, const char *column)
{
    fail(sheet, column, " has an impossible value");
}

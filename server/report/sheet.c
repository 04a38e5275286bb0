#include "server/report/sheet.h"

#include <math.h>
#include <stdlib.h>
#include <string.h>

#include "common/util/number.h"
#include "common/util/path.h"

/* Only the first fault counts. */
static void fail(struct sheet *sheet, const char *column, const char *fault)
{
    if (sheet->error.kind == ERROR_NONE) {
        error_record(&sheet->error, ERROR_INPUT, "%s:%zu: %s%s", sheet->text.path, sheet->line,
                     column, fault);
    }
}

/* The number of cells, which is 0 at the end of the file. */
static size_t read_row(struct sheet *sheet, struct cell *cells)
{
    struct record record = {.cells = cells, .capacity = MOST_SHEET_COLUMNS};
    const enum record_outcome outcome = record_read(&sheet->cursor, ',', &record);
    sheet->line = record.start.line;
    if (outcome == RECORD_BAD_QUOTE) {
        fail(sheet, "", "a quoted cell does not end with its quote");
    }
    return outcome == RECORD_READ ? record.count : 0;
}

bool sheet_open(struct sheet *sheet, const char *folder, const char *name, struct error *error)
{
    *sheet = (struct sheet){0};
    char *path = path_join(folder, name);
    const bool loaded = text_load(path, &sheet->text, error);
    free(path);
    if (!loaded) {
        return false;
    }
    sheet->cursor = (struct cursor){sheet->text.start, 1};
    sheet->columns = read_row(sheet, sheet->header);
    if (sheet->columns < 2 || sheet->columns > MOST_SHEET_COLUMNS) {
        fail(sheet, "", "expected the header that n3pc wrote, with commas between its names");
    }
    return sheet->error.kind == ERROR_NONE || sheet_close(sheet, error);
}

bool sheet_close(struct sheet *sheet, struct error *error)
{
    text_free(&sheet->text);
    buffer_free(&sheet->cell);
    if (sheet->error.kind != ERROR_NONE) {
        *error = sheet->error;
    }
    return sheet->error.kind == ERROR_NONE;
}

bool sheet_next(struct sheet *sheet)
{
    const size_t count = read_row(sheet, sheet->row);
    if (count > 0 && count != sheet->columns) {
        fail(sheet, "", "the row has another number of cells than the header");
    }
    return count > 0 && sheet->error.kind == ERROR_NONE;
}

static const struct cell *find_cell(const struct sheet *sheet, const char *column)
{
    const size_t length = strlen(column);
    for (size_t i = 0; i < sheet->columns; i++) {
        if (sheet->header[i].size == length &&
            memcmp(sheet->header[i].start, column, length) == 0) {
            return &sheet->row[i];
        }
    }
    return NULL;
}

bool sheet_has(const struct sheet *sheet, const char *column)
{
    return find_cell(sheet, column) != NULL;
}

const char *sheet_text(struct sheet *sheet, const char *column)
{
    const struct cell *cell = find_cell(sheet, column);
    if (cell == NULL) {
        fail(sheet, column, " is missing from the header");
        return "";
    }
    return cell_text(*cell, &sheet->cell);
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

/* Reads the CSV files that runs and sweeps leave, a row at a time. */
#ifndef N3PC_SERVER_REPORT_SHEET_H
#define N3PC_SERVER_REPORT_SHEET_H

#include <stdbool.h>
#include <stddef.h>

#include "common/data/record.h"
#include "common/text/text.h"
#include "common/util/buffer.h"
#include "common/util/error.h"

enum {
    MOST_SHEET_COLUMNS = 100
};

/* The first fault is kept in `error` and ends the reading; sheet_close() reports it. */
struct sheet {
    struct text text;
    struct cursor cursor;
    size_t line; /* where the current row starts */
    size_t columns;
    struct cell header[MOST_SHEET_COLUMNS];
    struct cell row[MOST_SHEET_COLUMNS];
    struct buffer cell;
    struct error error;
};

/* After a failure there is nothing to close. */
bool sheet_open(struct sheet *sheet, const char *folder, const char *name, struct error *error);
bool sheet_close(struct sheet *sheet, struct error *error);

/* Moves to the next row. False at the end, and after any fault. */
bool sheet_next(struct sheet *sheet);

/* Cells of the current row. A text lasts until the next cell is read. An empty number is NAN, and
 * an amount is a number of 0 or more. */
const char *sheet_text(struct sheet *sheet, const char *column);
double sheet_number(struct sheet *sheet, const char *column);
double sheet_amount(struct sheet *sheet, const char *column, double most);

/* Whether the header names the column. Reading one that it lacks is a fault. */
bool sheet_has(const struct sheet *sheet, const char *column);

/* Records that the current row's cell is not what it should be. */
void sheet_refuse(struct sheet *sheet, const char *column);

#endif

#include "common/data/missing.h"

#include <math.h>
#include <string.h>
#include <strings.h>

#include "common/data/decimal.h"

/* Those of R, Weka, SAS and Stata, NumPy, SQL, forms, Excel, database dumps, and SPSS's exports. */
static const char *const USUAL[] = {"",     "NA",  "?",    ".",   "NaN",
                                    "NULL", "N/A", "#N/A", "\\N", "#NULL!"};

/* Stands for the error cells of every spreadsheet. */
static const char ANY_ERROR[] = "#...!";

static struct names list_marks(const char *list, struct arena *arena)
{
    const bool none = list != NULL && strcmp(list, "none") == 0;
    const struct names given = list == NULL
                                   ? (struct names){(char **)USUAL + 1, COUNT_OF(USUAL) - 1}
                               : none ? (struct names){0}
                                      : names_split(list, arena);
    struct names texts = {arena_take(arena, given.count + 2, sizeof *texts.items), 0};
    texts.items[texts.count++] = arena_copy_text(arena, "");
    for (size_t i = 0; i < given.count; i++) {
        texts.items[texts.count++] = arena_copy_text(arena, given.items[i]);
    }
    if (!none) {
        texts.items[texts.count++] = arena_copy_text(arena, ANY_ERROR);
    }
    return texts;
}

struct missing_marks missing_marks_parse(const char *list, struct arena *arena)
{
    struct missing_marks marks = {.texts = list_marks(list, arena)};
    marks.numbers = arena_take(arena, marks.texts.count, sizeof *marks.numbers);
    for (size_t i = 0; i < marks.texts.count; i++) {
        if (decimal_parse(marks.texts.items[i], &marks.numbers[i])) {
            marks.has_numbers = true;
        } else {
            marks.numbers[i] = (double)NAN;
        }
    }
    return marks;
}

static size_t find_text(const char *const *marks, size_t count, struct cell cell, bool any_case)
{
    for (size_t i = 0; i < count; i++) {
        const int order = any_case ? strncasecmp(marks[i], cell.start, cell.size)
                                   : strncmp(marks[i], cell.start, cell.size);
        if (order == 0 && strlen(marks[i]) == cell.size) {
            return i;
        }
    }
    return NOT_MISSING;
}

/* In any language an error is a word in capitals between # and ! or ?, as in #DIV/0!, #WERT! and
 * #¿NOMBRE?. Only #N/A and LibreOffice's Err:502 have other forms. */
static bool is_spreadsheet_error(struct cell cell)
{
    static const char *const NOT_AVAILABLE[] = {
        "#N/A", "#NV",  "#N/D", "#N/B",      "#I/T",        "#ND",
        "#YOK", "#Н/Д", "#Δ/Υ", "#HIÁNYZIK", "#NEDOSTUPNÝ", "#NENÍ_K_DISPOZICI"};
    const char *text = cell.start;
    if (cell.size == strlen("Err:502") && starts_with(text, "Err:")) {
        return is_digit(text[4]) && is_digit(text[5]) && is_digit(text[6]);
    }
    if (cell.size < 3 || text[0] != '#' || is_digit(text[1])) {
        return false;
    }
    bool is_error = text[cell.size - 1] == '!' || text[cell.size - 1] == '?';
    for (size_t i = 1; i < cell.size; i++) {
        is_error &= text[i] < 'a' || text[i] > 'z';
    }
    return is_error ||
           find_text(NOT_AVAILABLE, COUNT_OF(NOT_AVAILABLE), cell, false) != NOT_MISSING;
}

size_t missing_find(const struct missing_marks *marks, struct cell cell, bool any_case)
{
    const size_t count = marks->texts.count;
    const size_t mark = find_text((const char *const *)marks->texts.items, count, cell, any_case);
    return mark == NOT_MISSING && count > 1 && is_spreadsheet_error(cell) ? count - 1 : mark;
}

size_t missing_find_number(const struct missing_marks *marks, double number)
{
    for (size_t i = 0; i < marks->texts.count; i++) {
        if (marks->numbers[i] == number) {
            return i;
        }
    }
    return NOT_MISSING;
}

bool missing_is_usual(struct cell cell)
{
    return find_text(USUAL, COUNT_OF(USUAL), cell, true) != NOT_MISSING ||
           is_spreadsheet_error(cell);
}

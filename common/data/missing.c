#include "common/data/missing.h"

#include <math.h>
#include <string.h>
#include <strings.h>

#include "common/data/decimal.h"

/* Those of R, Weka, SAS and Stata, NumPy, SQL, forms, Excel, and database dumps. */
static const char *const USUAL[] = {"", "NA", "?", ".", "NaN", "NULL", "N/A", "#N/A", "\\N"};

static struct names list_marks(const char *list, struct arena *arena)
{
    if (list == NULL) {
        return names_copy((struct names){(char **)USUAL, COUNT_OF(USUAL)}, arena);
    }
    const struct names given =
        strcmp(list, "none") == 0 ? (struct names){0} : names_split(list, arena);
    struct names texts = {arena_take(arena, given.count + 1, sizeof *texts.items), given.count + 1};
    for (size_t i = 0; i < texts.count; i++) {
        texts.items[i] = i == 0 ? arena_copy_text(arena, "") : given.items[i - 1];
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
        if (order == 0 && marks[i][cell.size] == '\0') {
            return i;
        }
    }
    return NOT_MISSING;
}

size_t missing_find(const struct missing_marks *marks, struct cell cell, bool any_case)
{
    return find_text((const char *const *)marks->texts.items, marks->texts.count, cell, any_case);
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
    return find_text(USUAL, COUNT_OF(USUAL), cell, true) != NOT_MISSING;
}

#include "common/data/dialect.h"

#include <stdlib.h>
#include <string.h>
#include <strings.h>

#include "common/data/missing.h"
#include "common/util/memory.h"

enum {
    SHAPE_RECORDS = 100,
    SHAPE_CELLS = 256, /* of each record */
};

struct shape {
    struct cursor start;
    size_t count;
    size_t extent;
    size_t filled; /* the first cell counts anyway: a column of row numbers has no name */
    size_t numbers;
    size_t words;
    bool punctuated; /* some cell ends with what may be the real separator */
};

struct survey {
    char separator;
    struct shape shapes[SHAPE_RECORDS];
    size_t size;
    size_t usual_count; /* of cells */
};

static struct shape shape_of(const struct record *record)
{
    struct shape shape = {record->start, record->count, record->extent, 1, 0, 0, false};
    shape.extent = shape.extent < record->capacity ? shape.extent : record->capacity;
    for (size_t i = 0; i < shape.extent; i++) {
        const struct cell cell = record->cells[i];
        const bool number = cell_could_be_number(cell);
        shape.filled += i > 0 && cell.size > 0;
        shape.punctuated |=
            cell.size > 0 && cell.quote == 0 && strchr(",;|", cell.start[cell.size - 1]) != NULL;
        shape.numbers += number;
        shape.words += !number && !missing_is_usual(cell);
    }
    return shape;
}

static void take_survey(struct cursor cursor, char separator, struct survey *survey)
{
    struct cell cells[SHAPE_CELLS];
    struct record record = {.cells = cells, .capacity = SHAPE_CELLS};
    *survey = (struct survey){.separator = separator};
    for (size_t tries = 0; tries < SHAPE_RECORDS && *cursor.at != '\0'; tries++) {
        if (record_read(&cursor, separator, &record) == RECORD_READ) {
            survey->shapes[survey->size++] = shape_of(&record);
        } else {
            cursor = (struct cursor){next_line(record.start.at), record.start.line + 1};
        }
    }
    size_t most = 0;
    for (size_t i = 0; i < survey->size; i++) {
        size_t same = 0;
        for (size_t k = 0; k < survey->size; k++) {
            same += survey->shapes[k].count == survey->shapes[i].count;
        }
        if (survey->shapes[i].count > 1 && same >= most) {
            survey->usual_count = survey->shapes[i].count;
            most = same;
        }
    }
}

/* Decimal commas split the rows evenly too, but into fewer numbers, and not the header. */
static size_t merit_of(const struct survey *survey)
{
    size_t merit = 0;
    for (size_t i = 0; i < survey->size; i++) {
        const struct shape *shape = &survey->shapes[i];
        merit += shape->count == survey->usual_count ? 1 + shape->numbers : 0;
    }
    return merit;
}

/* Whether the record is as wide as most, or is the first and lacks a cell for R's row names. */
static bool is_regular(const struct survey *survey, size_t at)
{
    const size_t count = survey->shapes[at].count;
    return count == survey->usual_count ||
           (at == 0 && count > 1 && count + 1 == survey->usual_count &&
            survey->shapes[1].filled > count);
}

/* Cells may hold spaces, so these separate only where they explain more of the records. */
static bool spaces_are_better(const struct survey *spaces, const struct survey *other)
{
    size_t by_spaces = 0;
    for (size_t i = 0; i < spaces->size; i++) {
        by_spaces += is_regular(spaces, i) && !spaces->shapes[i].punctuated;
    }
    size_t by_other = 0;
    size_t titles = 0;
    for (size_t i = 0; i < other->size; i++) {
        by_other += is_regular(other, i);
        titles += other->separator == '\t' && other->shapes[i].count == 1;
    }
    /* Spaces would swallow the tab before an empty last cell, and with it the sign of row names. */
    by_other += other->separator == '\t' && other->size > 1 && other->shapes[0].count > 1 &&
                other->shapes[0].count + 1 == other->usual_count &&
                other->shapes[1].extent < other->usual_count;
    by_other += 2 * by_other > other->size ? titles : 0;
    return by_spaces > by_other && 2 * by_spaces > spaces->size &&
           merit_of(spaces) >= merit_of(other);
}

static void choose_separator(struct cursor start, struct survey *best)
{
    /* Excel's way to state it. */
    if (strncasecmp(start.at, "sep=", 4) == 0 && !is_line_end(start.at[4]) &&
        strchr("\t;|,", start.at[4]) != NULL) {
        take_survey((struct cursor){next_line(start.at), start.line + 1}, start.at[4], best);
        return;
    }
    /* Of equals the later wins, being less likely to occur inside a cell. */
    take_survey(start, ',', best);
    for (const char *separator = "|;\t"; *separator != '\0'; separator++) {
        struct survey survey;
        take_survey(start, *separator, &survey);
        if (merit_of(&survey) > 0 && merit_of(&survey) >= merit_of(best)) {
            *best = survey;
        }
    }
    struct survey spaces;
    take_survey(start, ' ', &spaces);
    if (spaces_are_better(&spaces, best)) {
        *best = spaces;
    }
}

/* Titles and notes fill at most half of the width that the rows use. */
static size_t skip_titles(const struct survey *survey, bool names_given)
{
    size_t width = 0;
    for (size_t i = 0; i < survey->size; i++) {
        const struct shape *shape = &survey->shapes[i];
        width =
            shape->count == survey->usual_count && shape->extent > width ? shape->extent : width;
    }
    for (size_t i = 0; i < survey->size; i++) {
        const struct shape *shape = &survey->shapes[i];
        if (2 * shape->filled > width ||
            (names_given && (shape->numbers > 0 || shape->words == 0))) {
            return i;
        }
    }
    return 0;
}

static bool has_gap_after(const struct survey *survey, size_t at)
{
    const struct shape *shape = &survey->shapes[at];
    return at + 1 < survey->size && shape[1].start.line > shape->start.line + 1;
}

/* Among the records of words above the data, the header is the fullest. Of equals it is the first,
 * since units may follow it, unless an empty line sets that one apart as a title. */
static size_t find_header(const struct survey *survey, size_t first)
{
    const struct shape *best = NULL;
    for (size_t i = first; i < survey->size; i++) {
        const struct shape *shape = &survey->shapes[i];
        if (shape->numbers > 0 && shape->count == survey->usual_count &&
            (best != NULL || !has_gap_after(survey, i))) {
            break;
        }
        if (shape->numbers > 0 || shape->extent > survey->usual_count) {
            continue;
        }
        const bool leads_data = i > first && has_gap_after(survey, i - 1) &&
                                !has_gap_after(survey, i) && i + 1 < survey->size &&
                                shape[1].numbers > 0;
        if (best == NULL || shape->filled + leads_data > best->filled) {
            best = shape;
        }
    }
    return best != NULL ? (size_t)(best - survey->shapes) : first;
}

/* Whether most rows have numbers where the record has words. */
static bool heads_numbers(const struct survey *survey, size_t at)
{
    const struct shape *top = &survey->shapes[at];
    size_t rows_with_fewer_words = 0;
    for (size_t i = at + 1; i < survey->size; i++) {
        rows_with_fewer_words +=
            survey->shapes[i].numbers > top->numbers && survey->shapes[i].words < top->words;
    }
    return 2 * rows_with_fewer_words > survey->size - at - 1;
}

/* A header may have numbers for names, such as years, but then the rows have more of them. */
static bool is_header(const struct survey *survey, size_t at)
{
    const struct shape *top = &survey->shapes[at];
    return top->words > 0 && (top->numbers == 0 || heads_numbers(survey, at));
}

static bool is_comment(const char *line)
{
    return line[*line == '"'] == '#';
}

static struct cursor line_after(struct cursor cursor)
{
    return (struct cursor){next_line(cursor.at), cursor.line + 1};
}

/* Lines that start with # are comments if a header follows them. If none does, the last of them
 * that is as wide as the table and has no number is the header, as in "#id,age", and such lines
 * with numbers are rows. */
static struct cursor skip_comments(struct cursor start)
{
    struct cursor body = start;
    bool has_comments = false;
    while (is_comment(body.at) || (*body.at != '\0' && is_line_end(*skip_blanks(body.at)))) {
        has_comments |= is_comment(body.at);
        body = line_after(body);
    }
    if (!has_comments) {
        return start;
    }
    struct survey survey;
    choose_separator(body, &survey);
    if (survey.size == 0) {
        return start;
    }
    if (heads_numbers(&survey, find_header(&survey, skip_titles(&survey, false)))) {
        return body;
    }
    struct cell cells[SHAPE_CELLS];
    struct record record = {.cells = cells, .capacity = SHAPE_CELLS};
    struct cursor top = body;
    for (struct cursor line = start; line.at < body.at && *line.at != '\0';
         line = line_after(line)) {
        struct cursor cursor = line;
        if (is_comment(line.at) && record_read(&cursor, survey.separator, &record) == RECORD_READ &&
            record.count == survey.shapes[0].count &&
            (top.at == body.at || shape_of(&record).numbers == 0)) {
            top = line;
        }
    }
    return top;
}

struct dialect dialect_detect(const struct text *text, bool names_given)
{
    const struct cursor start = {text->start, 1};
    if (text->origin.program != NULL) {
        return (struct dialect){',', start, true};
    }
    struct survey survey;
    choose_separator(skip_comments(start), &survey);
    if (survey.size == 0) {
        return (struct dialect){survey.separator, start, true};
    }
    size_t top = skip_titles(&survey, names_given);
    top = names_given ? top : find_header(&survey, top);
    return (struct dialect){survey.separator, survey.shapes[top].start, is_header(&survey, top)};
}

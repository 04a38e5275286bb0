#include "common/data/column.h"

#include <ctype.h>
#include <math.h>
#include <stdlib.h>
#include <string.h>

#include "common/data/decimal.h"
#include "common/data/truth.h"
#include "common/util/limits.h"
#include "common/util/number.h"

enum {
    MAX_SPELLINGS = 4 * MAX_LEVELS,
    SPELLINGS_COMPARED = 200, /* for the log, each with each */
};

/* From here on a double cannot tell a whole number from the next. */
static const double FIRST_INEXACT = 0x1p53;

/* What one distinct cell stands for. */
struct spelling_use {
    size_t mark; /* NOT_MISSING if it is a level */
    size_t level;
    size_t line;
    double number; /* NaN for a word */
};

/* `in_any_order` also counts a date that needs a format, so that its refusal can say so. */
static bool starts_with_date(const struct table *table, size_t position, bool in_any_order)
{
    struct table_walk walk = table_walk_start(table);
    bool found = false;
    while (!found && table_walk_next(&walk)) {
        found = missing_find(&table->marks, walk.row.cells[position], true) == NOT_MISSING;
    }
    struct buffer scratch = {0};
    const char *text = found ? cell_text(walk.row.cells[position], &scratch) : "";
    const bool is_date = date_parse(text, NULL, &(struct date){0}) ||
                         (in_any_order && date_example_format(text) != NULL);
    buffer_free(&scratch);
    table_walk_end(&walk);
    return is_date;
}

static bool reads_dates(const struct table *table, size_t position, enum column_use use,
                        const char *date_format)
{
    const struct column_format *format = &table->formats[position];
    const bool is_text = format->type == COLUMN_TEXT;
    switch (use) {
    case USE_DATES:
    case USE_DATE_TIMES:
        return is_text || (date_format != NULL && format->notes.time == TIME_NONE);
    case USE_NUMBERS:
    case USE_FIGURES:
        return format->holds_dates || (is_text && starts_with_date(table, position, true));
    case USE_VALUES:
        return format->holds_dates ||
               (is_text && !format->as_written && starts_with_date(table, position, false));
    default:
        return use == USE_AS_IS && format->holds_dates;
    }
}

struct column column_start(const struct table *table, size_t position, enum column_use use,
                           const char *date_format, struct arena *arena)
{
    static const enum unit UNITS[] = {[TIME_NONE] = UNIT_PLAIN,
                                      [TIME_DATE] = UNIT_DATES,
                                      [TIME_DATE_TIME] = UNIT_DATE_TIMES,
                                      [TIME_DURATION] = UNIT_SECONDS};
    const struct column_format format = table->formats[position];
    const bool is_dated = reads_dates(table, position, use, date_format);
    use = use == USE_VALUES && !is_dated ? USE_AS_IS : use;
    if (format.as_written && (use == USE_AS_IS || use == USE_LEVELS || use == USE_CLASSES)) {
        use = USE_TEXT;
    }
    const bool wants_levels =
        use == USE_LEVELS || use == USE_NAMED || use == USE_CLASSES || use == USE_TEXT;
    return (struct column){
        .name = table->columns.items[position],
        .path = table->text.path,
        .use = use,
        .has_levels = wants_levels || (use == USE_AS_IS && format.type == COLUMN_TEXT && !is_dated),
        .unit = use != USE_KEYS && use != USE_NAMED ? UNITS[format.notes.time] : UNIT_PLAIN,
        .format = format,
        .date_format = format.holds_dates ? NULL : date_format,
        .reads_dates = is_dated,
        .marks = &table->marks,
        .missing_by_mark = arena_zeroed(arena, table->marks.texts.count, sizeof(size_t)),
        .arena = arena,
    };
}

void column_free(struct column *column)
{
    free(column->levels);
    free(column->uses);
    buffer_free(&column->scratch);
}

/* Sets `number`, to NaN for a word, and returns the cell's missing mark or NOT_MISSING. */
static size_t read_cell(const struct column *column, struct cell cell, double *number)
{
    const bool is_text = column->use == USE_TEXT;
    if (is_text || !cell_number(cell, column->format.style, number)) {
        *number = (double)NAN;
        return missing_find(column->marks, cell, !is_text && column->format.type != COLUMN_TEXT);
    }
    return column->marks->has_numbers ? missing_find_number(column->marks, *number) : NOT_MISSING;
}

/* Returns whether the cell has a value. */
static bool count_cell(struct column *column, struct cell cell, size_t line, size_t mark,
                       double number)
{
    if (mark != NOT_MISSING) {
        column->missing++;
        column->missing_by_mark[mark]++;
        return false;
    }
    struct cell_tally *tally = isnan(number) ? &column->words : &column->numbers;
    if (tally->count++ == 0) {
        *tally = (struct cell_tally){1, line, cell};
    }
    return true;
}

static size_t find_level(struct column *column, const char *text, size_t line)
{
    for (size_t i = 0; i < column->level_count; i++) {
        if (strcmp(column->levels[i].text, text) == 0) {
            return i;
        }
    }
    column->levels = memory_reserve(column->levels, &column->level_capacity,
                                    column->level_count + 1, sizeof *column->levels);
    column->levels[column->level_count] =
        (struct column_level){arena_copy_text(column->arena, text), line, .code = (double)NAN};
    return column->level_count++;
}

static void add_spelling(struct column *column, struct cell cell, size_t line)
{
    const size_t count = column->spellings.count;
    column->uses = memory_reserve(column->uses, &column->use_capacity, count, sizeof *column->uses);
    struct spelling_use *use = &column->uses[count - 1];
    *use = (struct spelling_use){.line = line};
    use->mark = read_cell(column, cell, &use->number);
    if (use->mark == NOT_MISSING) {
        use->level = isnan(use->number)
                         ? find_level(column, cell_text(cell, &column->scratch), line)
                         : find_level(column, number_format(use->number + 0).text, line);
    }
    column->overflowed = count == MAX_SPELLINGS || column->level_count > MAX_LEVELS;
}

static double take_level(struct column *column, struct cell cell, size_t line)
{
    const uint32_t known = column->spellings.count;
    const uint32_t spelling =
        dictionary_add(&column->spellings, cell.start, cell.size, column->arena);
    if (spelling == known) {
        add_spelling(column, cell, line);
    }
    const struct spelling_use *use = &column->uses[spelling];
    if (!count_cell(column, cell, line, use->mark, use->number)) {
        return (double)NAN;
    }
    column->levels[use->level].rows++;
    return (double)use->level;
}

const char *column_label(const struct column *column, double value)
{
    const struct column_notes *notes = &column->format.notes;
    for (size_t i = 0; i < notes->label_count; i++) {
        if (notes->labels[i].value == value && notes->labels[i].text[0] != '\0') {
            return notes->labels[i].text;
        }
    }
    return NULL;
}

/* No word equals a number other than 0 and 1, so the others can be one level, however many. */
static double take_named_number(struct column *column, struct cell cell, size_t line)
{
    double number = 0;
    const size_t mark = read_cell(column, cell, &number);
    if (!count_cell(column, cell, line, mark, number)) {
        return (double)NAN;
    }
    const char *label = column_label(column, number);
    const char *bit = number == 0 ? "0" : "1";
    const char *unlabelled = number == 0 || number == 1 ? bit : "2";
    const size_t level = find_level(column, label != NULL ? label : unlabelled, line);
    column->levels[level].code = number;
    column->levels[level].rows++;
    column->overflowed = column->level_count > MAX_LEVELS;
    return (double)level;
}

/* In seconds, since a later cell may have a time of day. */
static double take_date(struct column *column, struct cell cell, size_t line)
{
    struct date date;
    size_t mark = missing_find(column->marks, cell, true);
    if (mark != NOT_MISSING ||
        !date_parse(cell_text(cell, &column->scratch), column->date_format, &date)) {
        double number = 0;
        mark = mark != NOT_MISSING ? mark : read_cell(column, cell, &number);
        count_cell(column, cell, line, mark, (double)NAN);
        return (double)NAN;
    }
    if (column->dates.count++ == 0) {
        column->dates = (struct cell_tally){1, line, cell};
        column->unit = UNIT_DATES;
    }
    if (column->use == USE_DATES) {
        return date.day * SECONDS_PER_DAY;
    }
    column->unit = date.has_time || column->use == USE_DATE_TIMES ? UNIT_DATE_TIMES : column->unit;
    return date.seconds;
}

bool text_is_figure(const char *text)
{
    while (*text != '\0' && !is_digit(*text) && !isalpha((unsigned char)*text)) {
        text++;
    }
    return is_digit(*text);
}

static bool has_leading_zero(const char *number)
{
    return number[0] == '0' && is_digit(number[1]);
}

/* 4 is 4.0, but a long code or one with a leading zero goes by its spelling. */
static double take_key(struct column *column, struct cell cell, size_t line)
{
    double number = 0;
    const size_t mark = read_cell(column, cell, &number);
    if (!count_cell(column, cell, line, mark, number)) {
        return (double)NAN;
    }
    const bool by_value = !column->format.as_written && number == trunc(number) &&
                          fabs(number) < FIRST_INEXACT && !has_leading_zero(cell.start);
    /* No cell starts with a NUL. */
    const double key[] = {0, number + 0};
    return by_value ? dictionary_add(&column->keys, key, sizeof key, column->arena)
                    : dictionary_add(&column->keys, cell.start, cell.size, column->arena);
}

double column_take(struct column *column, struct cell cell, size_t line)
{
    if (column->use == USE_KEYS) {
        return take_key(column, cell, line);
    }
    if (column->reads_dates) {
        return take_date(column, cell, line);
    }
    double number = 0;
    if (column->has_levels) {
        column->overflowed |= cell.size > MAX_TEXT_BYTES;
        if (!column->overflowed) {
            return column->use == USE_NAMED && cell_number(cell, column->format.style, &number)
                       ? take_named_number(column, cell, line)
                       : take_level(column, cell, line);
        }
    }
    const size_t mark = read_cell(column, cell, &number);
    if (!count_cell(column, cell, line, mark, number) || column->has_levels) {
        return (double)NAN;
    }
    if (column->use == USE_FIGURES && isnan(number)) {
        column->has_figures |= text_is_figure(cell_text(cell, &column->scratch));
        return undefined_value();
    }
    return number;
}

static struct excerpt excerpt_of_first(const struct cell_tally *tally)
{
    return excerpt_of(tally->first.start, tally->first.size);
}

static bool has_fit_levels(const struct column *column, struct level_limits limits)
{
    bool has_common = false;
    for (size_t i = 0; i < column->level_count; i++) {
        has_common |= column->levels[i].rows >= limits.min_level_rows;
    }
    return has_common && !column->overflowed && column->level_count <= limits.max_levels;
}

bool column_needs_other_use(const struct column *column, struct level_limits limits,
                            enum column_use *use)
{
    const struct excerpt first = excerpt_of_first(&column->words);
    if (column->words.count == 0 || column->format.holds_dates) {
        return false;
    }
    switch (column->use) {
    case USE_VALUES:
        *use = USE_LEVELS;
        return true;
    case USE_FIGURES:
        *use = USE_AS_IS;
        return !column->reads_dates && column->numbers.count == 0 && !column->has_figures;
    case USE_AS_IS:
        *use = USE_NUMBERS;
        return column->has_levels && !has_fit_levels(column, limits) &&
               date_parse(first.text, NULL, &(struct date){0});
    default:
        return false;
    }
}

static bool refuse_date(const struct column *column, struct site_error *error)
{
    const struct excerpt first = excerpt_of_first(&column->words);
    const char *example = date_example_format(first.text);
    if (column->date_format == NULL && example != NULL) {
        site_error_record(error, column->path, column->words.line,
                          "column '%s' has dates whose order is never guessed; state which is the "
                          "day (%%d) and which the month (%%m), as in as.Date(%s, \"%s\")",
                          column->name, column->name, example);
        return site_error_confide(error, ": '%s'", first.text);
    }
    site_error_record(error, column->path, column->words.line,
                      "column '%s' has a cell that is not a date of the form %s", column->name,
                      column->date_format != NULL ? column->date_format : "2019-01-31");
    return site_error_confide(error, ": '%s'; if it marks a missing value, list it in --missing",
                              first.text);
}

bool column_refuse_figure(const struct column *column, size_t line, struct site_error *error)
{
    const char *name = column->name;
    site_error_record(error, column->path, line,
                      "as.numeric(%.40s) meets text that is no number, as 5%% or a value below a "
                      "limit would be; recode it, as in ifelse(%.40s == \"<0.5\", 0.25, "
                      "as.numeric(%.40s)), or for the levels' positions list them in --levels",
                      name, name, name);
    return site_error_confide(error, "; the first such cell is '%s', on line %zu",
                              excerpt_of_first(&column->words).text, column->words.line);
}

static bool refuse_word(const struct column *column, struct site_error *error)
{
    const struct cell_tally *words = &column->words;
    if (cell_could_be_number(words->first)) {
        site_error_record(error, column->path, words->line,
                          "column '%s' has a number whose decimal mark is in doubt", column->name);
        return site_error_confide(error,
                                  ": '%s'; write all numbers one way, and state it with "
                                  "--decimal point or --decimal comma, or if they are codes or "
                                  "lists, give --text-columns %s",
                                  excerpt_of_first(words).text, column->name);
    }
    site_error_record(error, column->path, words->line,
                      "column '%s' has text where a number should be", column->name);
    if (strchr("<>", *words->first.start) != NULL) {
        site_error_advise(error,
                          "; recode a value past a limit, as in ifelse(%.40s == \"<0.5\", 0.25, "
                          "as.numeric(%.40s))",
                          column->name, column->name);
    }
    return site_error_confide(error, ": '%s'; if it marks a missing value, list it in --missing%s",
                              excerpt_of_first(words).text,
                              column->use == USE_NUMBERS ? "" : ", and categories go in factor()");
}

static bool is_yes_or_no(const struct column *column)
{
    bool valid = column->has_levels;
    for (size_t i = 0; i < column->level_count && valid; i++) {
        double value = 0;
        valid = truth_parse_any(column->levels[i].text, &value);
    }
    return valid;
}

static bool check_kinds(const struct column *column, struct site_error *error)
{
    const struct cell_tally *numbers = &column->numbers;
    const struct cell_tally *words = &column->words;
    if (words->count == 0 || column->use == USE_TEXT || column->use == USE_KEYS) {
        return true;
    }
    if (column->reads_dates) {
        return refuse_date(column, error);
    }
    if (column->use == USE_NAMED) {
        return true;
    }
    if (column->use == USE_NUMBERS || cell_could_be_number(words->first)) {
        return refuse_word(column, error);
    }
    if (numbers->count == 0 || column->use == USE_LEVELS || column->use == USE_FIGURES ||
        (column->use == USE_CLASSES && is_yes_or_no(column))) {
        return true;
    }
    if (numbers->count >= words->count) {
        return refuse_word(column, error);
    }
    site_error_record(
        error, column->path, numbers->line,
        "column '%s' mixes numbers and text; if they are categories, write factor(%s)",
        column->name, column->name);
    return site_error_confide(error, ": '%s' here, and '%s' on line %zu",
                              excerpt_of_first(numbers).text, excerpt_of_first(words).text,
                              words->line);
}

static bool check_limits(const struct column *column, struct site_error *error)
{
    if (!column->overflowed) {
        return true;
    }
    site_error_record(error, column->path, 0,
                      "column '%s' is past the limit of %d levels, of up to %d bytes each%s",
                      column->name, MAX_LEVELS, MAX_TEXT_BYTES,
                      column->use == USE_CLASSES ? "; for a quantity, choose another --loss" : "");
    return column_explain_levels(column, error);
}

static bool is_number_level(const struct spelling_use *use)
{
    return use->mark == NOT_MISSING && !isnan(use->number);
}

static const char *spelling_of(const struct column *column, size_t spelling)
{
    return (const char *)column->spellings.keys[spelling].data;
}

static size_t count_decimals(const char *number, char mark)
{
    const char *at = strchr(number, mark);
    return at != NULL ? strlen(at + 1) : 0;
}

/* Zeros after the mark are only a way of printing if all the numbers are whole, like 4 and 4.0 but
 * unlike 250.0 and 250.00, or if several all have as many decimals, like 0.50 and 0.25. */
static bool has_printed_decimals(const struct column *column)
{
    bool whole = true;
    size_t fewest = SIZE_MAX;
    size_t most = 0;
    size_t numbers = 0;
    for (size_t i = 0; i < column->spellings.count; i++) {
        if (is_number_level(&column->uses[i])) {
            const size_t decimals =
                count_decimals(spelling_of(column, i), column->format.style.mark);
            whole &= column->uses[i].number == trunc(column->uses[i].number) &&
                     (decimals == 0 || most == 0 || decimals == most);
            fewest = smaller(fewest, decimals);
            most = decimals > most ? decimals : most;
            numbers++;
        }
    }
    return whole || (numbers > 1 && fewest == most);
}

/* The spelling with a point for its mark if its zeros may mean something, or else the level's. */
static char *code_of(struct column *column, size_t spelling, bool printed_decimals)
{
    const char *written = spelling_of(column, spelling);
    const char mark = column->format.style.mark;
    const bool ends_in_zero =
        count_decimals(written, mark) > 0 && written[strlen(written) - 1] == '0';
    char *code = arena_copy_text(column->arena, written);
    *strchrnul(code, mark) = strchr(written, mark) != NULL ? '.' : '\0';
    double number = 0;
    const bool may_be_code = has_leading_zero(written) || (ends_in_zero && !printed_decimals) ||
                             (strpbrk(written, "eE") != NULL && strpbrk(written, "+-.") == NULL);
    return may_be_code && decimal_parse(code, &number)
               ? code
               : arena_copy_text(column->arena,
                                 number_format(column->uses[spelling].number + 0).text);
}

static bool refuse_long_code(const struct column *column, size_t spelling, struct site_error *error)
{
    site_error_record(error, column->path, column->uses[spelling].line,
                      "column '%s' has levels with more digits than a number holds; read them as "
                      "codes with --text-columns %s",
                      column->name, column->name);
    for (size_t i = spelling, shown = 0; i < column->spellings.count && shown < 3; i++) {
        if (column->uses[i].number == column->uses[spelling].number) {
            site_error_append(error, "%s '%s'", shown++ == 0 ? ":" : ",", spelling_of(column, i));
        }
    }
    return false;
}

static bool refuse_codes(const struct column *column, size_t spelling, struct site_error *error)
{
    size_t first = 0;
    while (!is_number_level(&column->uses[first]) ||
           column->uses[first].level != column->uses[spelling].level) {
        first++;
    }
    site_error_record(error, column->path, column->uses[spelling].line,
                      "column '%s' has levels that are one number but may be different codes; keep "
                      "them apart with --text-columns %s, or write them one way",
                      column->name, column->name);
    return site_error_confide(error, ": '%s' here, and '%s' on line %zu",
                              spelling_of(column, spelling), spelling_of(column, first),
                              column->uses[first].line);
}

/* Gives a number the spelling that may be a code, so that other sites' can be told from it. */
static bool settle_codes(struct column *column, struct site_error *error)
{
    const bool printed_decimals = has_printed_decimals(column);
    const char **codes = arena_zeroed(column->arena, column->level_count, sizeof *codes);
    for (size_t i = 0; i < column->spellings.count; i++) {
        const struct spelling_use *use = &column->uses[i];
        if (!is_number_level(use)) {
            continue;
        }
        if (fabs(use->number) >= FIRST_INEXACT) {
            return refuse_long_code(column, i, error);
        }
        char *code = code_of(column, i, printed_decimals);
        if (codes[use->level] != NULL && strcmp(codes[use->level], code) != 0) {
            return refuse_codes(column, i, error);
        }
        codes[use->level] = code;
        /* Between sites 4.0 is always 4. */
        if (use->number != trunc(use->number) || strchr(code, '.') == NULL) {
            column->levels[use->level].text = code;
        }
    }
    return true;
}

static void settle_dates(struct column *column, double *values)
{
    const size_t rows = column->dates.count + column->words.count + column->missing;
    for (size_t row = 0; column->reads_dates && column->unit == UNIT_DATES && row < rows; row++) {
        values[row] /= SECONDS_PER_DAY;
    }
    /* as.Date() of a program's date-times. */
    if (column->use == USE_DATES && column->unit == UNIT_DATE_TIMES) {
        for (size_t row = 0; row < column->numbers.count + rows; row++) {
            values[row] = floor(values[row] / SECONDS_PER_DAY);
        }
        column->unit = UNIT_DATES;
    }
}

bool column_finish(struct column *column, double *values, struct site_error *error)
{
    settle_dates(column, values);
    return check_kinds(column, error) && check_limits(column, error) && settle_codes(column, error);
}

static bool has_yes_or_no_label(const struct column *column)
{
    bool found = false;
    for (size_t i = 0; !found && i < column->format.notes.label_count; i++) {
        found = truth_find(column->format.notes.labels[i].text) < TRUTH_WORD_COUNT;
    }
    return found;
}

bool column_level_is(const struct column *column, size_t level, const char *constant)
{
    const char *text = column->levels[level].text;
    const double code = column->levels[level].code;
    double a = 0;
    double b = 0;
    if (strlen(constant) > 1 && truth_parse(constant, &b)) {
        if (truth_parse(text, &a) || (isnan(code) && decimal_parse(text, &a))) {
            return a == b;
        }
        return code == b && !has_yes_or_no_label(column);
    }
    if (column->use != USE_TEXT && decimal_parse(constant, &b) && decimal_parse(text, &a)) {
        return a == b;
    }
    return strcmp(text, constant) == 0;
}

bool column_check_constant(const struct column *column, const char *constant, struct names beside,
                           struct site_error *error)
{
    const struct column_level *near = NULL;
    for (size_t i = 0; i < column->level_count; i++) {
        if (column_level_is(column, i, constant)) {
            return true;
        }
        const char *text = column->levels[i].text;
        if (values_are_alike(text, constant) && names_find_exactly(beside, text) == beside.count) {
            near = &column->levels[i];
        }
    }
    if (near == NULL || column->use == USE_TEXT || column->format.as_written) {
        return true;
    }
    if (decimal_parse(near->text, &(double){0}) && !decimal_parse(constant, &(double){0})) {
        return site_error_set(error, column->path, near->line,
                              "column '%s' holds numbers here, but is compared with the text '%s'; "
                              "code it alike at every site",
                              column->name, constant);
    }
    site_error_record(error, column->path, near->line,
                      "column '%s' never holds '%s', but has it in another spelling; spell them "
                      "alike, or if they differ, say so with --text-columns %s",
                      column->name, constant, column->name);
    return site_error_confide(error, ": '%s'", near->text);
}

bool column_explain_levels(const struct column *column, struct site_error *error)
{
    const char *format = date_example_format(excerpt_of_first(&column->words).text);
    if (format != NULL) {
        site_error_advise(error,
                          "; if it holds dates, state their order, as in as.Date(%s, \"%s\")",
                          column->name, format);
    }
    return column->use == USE_AS_IS &&
           site_error_confide(error,
                              "; it is a factor because it holds text, such as '%s' on line %zu",
                              excerpt_of_first(&column->words).text, column->words.line);
}

static void summarise_type(const struct column *column, struct buffer *out)
{
    if (column->dates.count > 0 && column->words.count == 0) {
        buffer_append_text(out, unit_name(column->unit));
    } else if (column->numbers.count + column->words.count == 0) {
        buffer_append_text(out, "no values");
    } else if (column->words.count == 0) {
        buffer_printf(out, "numbers with a decimal %s",
                      column->format.style.mark == '.' ? "point" : "comma");
    } else {
        buffer_append_text(out, column->numbers.count > 0 ? "numbers and text" : "text");
    }
    if (column->level_count > 0) {
        buffer_printf(out, ", %zu level%s", column->level_count, plural(column->level_count));
    }
    if (column->is_trend) {
        buffer_append_text(out, "; too many or too rare for a factor, so a trend in time");
    }
}

/* Only among numbers is a mark recognised in any letter case. */
static void summarise_near_marks(const struct column *column, struct buffer *out)
{
    for (size_t i = 0; i < column->level_count; i++) {
        const char *text = column->levels[i].text;
        if (missing_find(column->marks, (struct cell){text, strlen(text), 0}, true) !=
            NOT_MISSING) {
            buffer_printf(out, "; '%s' is a level, unless --missing lists it", text);
        }
    }
}

/* Spellings that were taken for one level, and levels that look like one but were kept apart. */
static void summarise_guesses(const struct column *column, struct buffer *out)
{
    for (size_t i = 0; i < smaller(column->spellings.count, SPELLINGS_COMPARED); i++) {
        for (size_t k = 0; column->uses[i].mark == NOT_MISSING && k < i; k++) {
            const char *earlier = spelling_of(column, k);
            const char *later = spelling_of(column, i);
            if (column->uses[k].mark == NOT_MISSING && values_are_alike(earlier, later)) {
                buffer_printf(out, "; '%s' and '%s' are %s", earlier, later,
                              column->uses[k].level == column->uses[i].level ? "one level"
                                                                             : "different levels");
                return;
            }
        }
    }
}

void column_summarise(const struct column *column, struct buffer *out)
{
    summarise_type(column, out);
    summarise_guesses(column, out);
    summarise_near_marks(column, out);
    if (column->missing == 0) {
        return;
    }
    buffer_printf(out, "; missing in %zu row%s:", column->missing, plural(column->missing));
    const char *separator = "";
    for (size_t i = 0; i < column->marks->texts.count; i++) {
        if (column->missing_by_mark[i] > 0) {
            buffer_printf(out, i == 0 ? "%s %zu empty%s" : "%s %zu marked '%s'", separator,
                          column->missing_by_mark[i], column->marks->texts.items[i]);
            separator = ",";
        }
    }
}

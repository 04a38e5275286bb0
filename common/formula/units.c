#include "common/formula/units.h"

#include "common/formula/label.h"

/* What an operation does with two times. */
enum pairing {
    PAIRING_ADD,
    PAIRING_SUBTRACT,
    PAIRING_COMPARE,
    PAIRING_PICK,
    PAIRING_MULTIPLY,
    PAIRING_DIVIDE,
    PAIRING_OTHER,
};

struct side {
    const struct operation *operation;
    struct vector *vector;
};

static const char *label(const struct evaluation *evaluation, const struct operation *operation)
{
    return label_of(operation->source, evaluation->arena);
}

static enum unit unit_of(struct side side)
{
    return side.vector->timing.unit;
}

/* A column of empty cells, such as the dates of death at a site with no deaths, has any unit. */
static bool has_no_value(const struct vector *vector)
{
    size_t row = 0;
    while (row < vector->rows && isnan(vector->values[row])) {
        row++;
    }
    return row == vector->rows;
}

static void convert(struct vector *vector, enum unit unit)
{
    vector_rescale(vector, unit_seconds(vector->timing.unit), unit_seconds(unit));
    vector->timing.unit = unit;
}

/* R takes the longest unit that no difference falls short of. */
static enum unit automatic_unit(const struct vector *seconds)
{
    enum unit unit = UNIT_DAYS;
    for (size_t row = 0; row < seconds->rows; row++) {
        while (unit > UNIT_SECONDS && fabs(seconds->values[row]) < unit_seconds(unit)) {
            unit--;
        }
    }
    return unit;
}

bool units_note(const struct evaluation *evaluation, const struct operation *operation,
                struct vector *vector)
{
    const struct quantities *expected = evaluation->expected;
    const bool is_plain = vector->timing.unit == UNIT_PLAIN;
    if (operation->kind == OPERATION_CONSTANT ||
        (is_plain && (expected == NULL || expected->names.count == 0 ||
                      vector->type == VECTOR_LEVELS || has_no_value(vector)))) {
        return true;
    }
    char *name = label_of(operation->source, evaluation->arena);
    if (evaluation->noted == NULL) {
        return vector->timing.unit != UNIT_OPEN ||
               site_error_set(evaluation->error, evaluation->path, 0,
                              "%.200s needs its unit here, as in difftime(a, b, units = \"days\")",
                              name);
    }
    const enum unit wanted = expected != NULL ? quantities_unit(expected, name) : UNIT_PLAIN;
    if (!is_plain && wanted != UNIT_PLAIN && vector->type == VECTOR_NUMBERS &&
        unit_is_date(wanted) == unit_is_date(vector->timing.unit)) {
        convert(vector, wanted);
    } else if (vector->timing.unit == UNIT_OPEN) {
        convert(vector, automatic_unit(vector));
    }
    if (expected != NULL && vector->timing.unit != wanted) {
        return site_error_set(evaluation->error, evaluation->path, 0,
                              "%.200s is in %s here, but the model has it in %s; give the dates "
                              "in the form that it was fitted to",
                              name, unit_name(vector->timing.unit), unit_name(wanted));
    }
    evaluation->noted->has_text_dates |= !is_plain && !vector->timing.was_number;
    quantities_add(evaluation->noted, name, vector->timing.unit, evaluation->arena);
    return true;
}

static bool note(const struct evaluation *evaluation, struct side side)
{
    return units_note(evaluation, side.operation, side.vector);
}

static bool refuse_undated(const struct evaluation *evaluation, const struct operation *operation,
                           struct side side)
{
    const char *name = label(evaluation, side.operation);
    return site_error_set(evaluation->error, evaluation->path, 0,
                          "in %.150s, %.80s holds %s where dates should be; if it counts days, "
                          "write as.Date(%.80s, origin = \"1970-01-01\"), and for digits such as "
                          "20190131, as.Date(%.80s, \"%%Y%%m%%d\")",
                          label(evaluation, operation), name, unit_name(unit_of(side)), name, name);
}

/* NOLINTNEXTLINE(misc-no-recursion): as deep as the expression, which is bounded. */
static bool reads_no_column(const struct operation *operation)
{
    bool none = operation->kind != OPERATION_INPUT;
    for (size_t i = 0; none && i < operation->count; i++) {
        none = reads_no_column(operation->operands[i]);
    }
    return none;
}

static bool looks_like_year_or_date(double number)
{
    return (number >= 1900 && number <= 2100) || (number >= 19000101 && number <= 21001231);
}

/* `number` stands where a date should. */
static bool check_number(const struct evaluation *evaluation, const struct operation *operation,
                         struct side date, struct side number)
{
    if (!reads_no_column(number.operation)) {
        return date.vector->timing.was_number || number.vector->timing.was_number ||
               refuse_undated(evaluation, operation, number);
    }
    return !looks_like_year_or_date(number.vector->values[0]) ||
           site_error_set(evaluation->error, evaluation->path, 0,
                          "%.200s sets dates against a plain number, which would count from 1970; "
                          "write a date in quotes, as in \"2019-01-31\"",
                          label(evaluation, operation));
}

static bool check_numbers(const struct evaluation *evaluation, const struct operation *operation,
                          enum pairing pairing, struct side x, struct side y)
{
    if (unit_of(x) == UNIT_PLAIN && unit_is_date(unit_of(y))) {
        return (pairing != PAIRING_COMPARE && pairing != PAIRING_SUBTRACT) ||
               check_number(evaluation, operation, y, x);
    }
    return !unit_is_date(unit_of(x)) || unit_of(y) != UNIT_PLAIN || pairing != PAIRING_COMPARE ||
           check_number(evaluation, operation, x, y);
}

/* Returns the unit that both then have. */
static enum unit unify(struct side x, struct side y)
{
    if (unit_of(x) != unit_of(y)) {
        const enum unit finest = unit_is_date(unit_of(x)) ? UNIT_DATE_TIMES : UNIT_SECONDS;
        convert(x.vector, finest);
        convert(y.vector, finest);
    }
    return unit_of(x);
}

static enum unit shift(struct side date, struct side duration)
{
    const bool is_time_of_day =
        duration.vector->timing.was_number && unit_of(duration) == UNIT_SECONDS;
    if (unit_of(date) == UNIT_DATES && !is_time_of_day) {
        convert(duration.vector, UNIT_DAYS);
        vector_shift(duration.vector, 0, nearbyint); /* as in R */
    } else {
        convert(date.vector, UNIT_DATE_TIMES);
        convert(duration.vector, UNIT_SECONDS);
    }
    return unit_of(date);
}

/* Sets the result, and returns true, if it does not depend on what unit either side is in. */
static bool align_times(enum pairing pairing, struct side x, struct side y, struct timing *result)
{
    const bool are_dates = unit_is_date(unit_of(x)) && unit_is_date(unit_of(y));
    const bool are_durations = unit_is_duration(unit_of(x)) && unit_is_duration(unit_of(y));
    if (are_dates && pairing == PAIRING_SUBTRACT) {
        const bool keeps_seconds = result->was_number && unit_of(x) == unit_of(y);
        const enum unit between_times = keeps_seconds ? UNIT_SECONDS : UNIT_OPEN;
        result->unit = unify(x, y) == UNIT_DATES ? UNIT_DAYS : between_times;
    } else if (are_dates && pairing == PAIRING_PICK) {
        result->unit = unify(x, y);
    } else if (((are_dates || are_durations) && pairing == PAIRING_COMPARE) ||
               (are_durations && pairing == PAIRING_DIVIDE)) {
        unify(x, y);
    } else if (unit_is_date(unit_of(x)) && unit_is_duration(unit_of(y)) &&
               pairing <= PAIRING_SUBTRACT) {
        result->unit = shift(x, y);
    } else if (unit_is_duration(unit_of(x)) && unit_is_date(unit_of(y)) && pairing == PAIRING_ADD) {
        result->unit = shift(y, x);
    } else {
        return false;
    }
    return true;
}

/* The unit of the result where a time meets a plain number. */
static enum unit unit_kept(enum pairing pairing, struct timing time, bool is_first)
{
    switch (pairing) {
    case PAIRING_ADD:
    case PAIRING_PICK:
        return time.unit;
    case PAIRING_SUBTRACT:
        return is_first || unit_is_duration(time.unit) ? time.unit : UNIT_PLAIN;
    case PAIRING_MULTIPLY:
    case PAIRING_DIVIDE:
        /* Dividing by 86400 was the way to turn such seconds into days. */
        return unit_is_duration(time.unit) && !(time.was_number && time.unit == UNIT_SECONDS) &&
                       (is_first || pairing == PAIRING_MULTIPLY)
                   ? time.unit
                   : UNIT_PLAIN;
    default:
        return UNIT_PLAIN;
    }
}

static void fill_blank(struct side side, struct side other)
{
    if (unit_of(side) == UNIT_PLAIN && unit_of(other) != UNIT_PLAIN && has_no_value(side.vector)) {
        side.vector->timing = other.vector->timing;
    }
}

static bool align_pair(const struct evaluation *evaluation, const struct operation *operation,
                       enum pairing pairing, struct side x, struct side y, struct timing *result)
{
    if (pairing == PAIRING_SUBTRACT || pairing == PAIRING_COMPARE || pairing == PAIRING_PICK) {
        fill_blank(x, y);
        fill_blank(y, x);
    }
    result->was_number = x.vector->timing.was_number && y.vector->timing.was_number;
    if (align_times(pairing, x, y, result)) {
        return true;
    }
    if (!check_numbers(evaluation, operation, pairing, x, y) || !note(evaluation, x) ||
        !note(evaluation, y)) {
        return false;
    }
    if (unit_of(x) == UNIT_PLAIN || unit_of(y) == UNIT_PLAIN) {
        const bool is_first = unit_of(y) == UNIT_PLAIN;
        *result = (is_first ? x : y).vector->timing;
        result->unit = unit_kept(pairing, *result, is_first);
    } else if (unit_is_duration(unit_of(x)) && unit_is_duration(unit_of(y)) &&
               pairing <= PAIRING_PICK) {
        result->unit = unify(x, y);
    }
    return true;
}

static enum pairing pairing_of(const struct arithmetic *arithmetic)
{
    static const char *const NAMES[] = {
        [PAIRING_ADD] = "+", [PAIRING_SUBTRACT] = "-", [PAIRING_COMPARE] = "",
        [PAIRING_PICK] = "", [PAIRING_MULTIPLY] = "*", [PAIRING_DIVIDE] = "/",
    };
    if (arithmetic->compares || arithmetic->has_corner) {
        return arithmetic->compares ? PAIRING_COMPARE : PAIRING_PICK;
    }
    enum pairing pairing = PAIRING_ADD;
    while (pairing < PAIRING_OTHER && strcmp(NAMES[pairing], arithmetic->name) != 0) {
        pairing++;
    }
    return pairing;
}

/* as.Date(), as.POSIXct(), and whatever states the unit of a duration. */
static bool align_conversion(const struct evaluation *evaluation, const struct operation *operation,
                             struct side x, struct timing *result)
{
    const enum unit unit = operation->time.unit;
    const bool is_plain = unit_of(x) == UNIT_PLAIN;
    if (is_plain ? isnan(operation->time.origin) && !has_no_value(x.vector)
                 : unit_is_date(unit_of(x)) != unit_is_date(unit)) {
        return unit_is_date(unit)
                   ? refuse_undated(evaluation, operation, x)
                   : site_error_set(evaluation->error, evaluation->path, 0,
                                    "%.200s needs the time between two dates, but is given %s",
                                    label(evaluation, operation), unit_name(unit_of(x)));
    }
    result->unit = unit == UNIT_OPEN && unit_of(x) == UNIT_DAYS ? UNIT_DAYS : unit;
    if (!is_plain) {
        convert(x.vector, result->unit);
    }
    vector_shift(x.vector, is_plain ? operation->time.origin : 0,
                 unit == UNIT_DATES ? floor : NULL);
    return true;
}

/* For %in% and cut(), whose constants are dates. */
static bool align_with_constants(const struct evaluation *evaluation,
                                 const struct operation *operation, struct side x)
{
    if (unit_is_date(unit_of(x))) {
        convert(x.vector, operation->constants.unit);
        return true;
    }
    return x.vector->type == VECTOR_LEVELS || has_no_value(x.vector) ||
           refuse_undated(evaluation, operation, x);
}

bool units_align(const struct evaluation *evaluation, const struct operation *operation,
                 struct vector *operands, struct timing *result)
{
    struct side sides[MAX_OPERANDS];
    for (size_t i = 0; i < MAX_OPERANDS; i++) {
        sides[i] = (struct side){operation->operands[i], &operands[i]};
    }
    *result = (struct timing){0};
    const enum operation_kind kind = operation->kind;
    if (kind == OPERATION_ARITHMETIC && operation->count == 2) {
        return align_pair(evaluation, operation, pairing_of(operation->arithmetic), sides[0],
                          sides[1], result);
    }
    if (kind == OPERATION_CHOOSE) {
        return note(evaluation, sides[0]) &&
               align_pair(evaluation, operation, PAIRING_PICK, sides[1], sides[2], result);
    }
    if (kind == OPERATION_TIME) {
        return align_conversion(evaluation, operation, sides[0], result);
    }
    if ((kind == OPERATION_MATCH || kind == OPERATION_CUT) &&
        operation->constants.unit != UNIT_PLAIN) {
        return align_with_constants(evaluation, operation, sides[0]);
    }
    /* In as.numeric(x, units =), the operand is the call's own conversion. */
    const bool states_unit =
        kind == OPERATION_CODES && operation->operands[0]->source == operation->source;
    bool noted = true;
    for (size_t i = 0; noted && kind != OPERATION_IS_NA && !states_unit && i < operation->count;
         i++) {
        noted = note(evaluation, sides[i]);
    }
    if (kind == OPERATION_MEAN ||
        (kind == OPERATION_ARITHMETIC && operation->arithmetic->keeps_unit)) {
        *result = operands[0].timing;
    }
    return noted;
}

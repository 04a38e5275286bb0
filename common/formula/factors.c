#include "common/formula/factors.h"

#include <math.h>
#include <stdio.h>
#include <string.h>

#include "common/util/number.h"

enum {
    MOST_LABEL_DIGITS = 12
};

/* What has levels already is kept as it is, with all that is known of them. */
static void make_levels(struct operation *operation)
{
    if (operation->operands[0]->type == TYPE_LEVELS) {
        *operation = *operation->operands[0];
    } else {
        operation->kind = OPERATION_FACTOR;
        operation->type = TYPE_LEVELS;
    }
}

/* A label that is repeated merges its levels. */
static void state_levels(struct builder *builder, struct names labels, struct operation *operation)
{
    struct names *first = &operation->ordering.first;
    *first = (struct names){arena_take(builder->arena, labels.count, sizeof(char *)), 0};
    operation->level_of = arena_take(builder->arena, labels.count, sizeof(size_t));
    for (size_t i = 0; i < labels.count; i++) {
        const size_t level = operation->level_of[i] = names_find_exactly(*first, labels.items[i]);
        first->items[level] = labels.items[i];
        first->count += level == first->count;
    }
    operation->labels = *first;
    operation->type = TYPE_LEVELS;
    operation->ordering.is_complete = true;
}

static bool keep_levels(struct builder *builder, const struct arguments *given,
                        struct operation *operation)
{
    struct names levels;
    struct names labels;
    if (!fold_texts(&builder->folder, given->of[1], &levels) ||
        !fold_texts(&builder->folder, given->of[given->of[2] != NULL ? 2 : 1], &labels) ||
        !fold(&builder->folder, given->of[1], &operation->constants)) {
        return false;
    }
    if (labels.count != levels.count) {
        return BUILDER_REFUSE(builder, operation->source, "has %zu levels but %zu label%s",
                              levels.count, labels.count, plural(labels.count));
    }
    operation->kind = OPERATION_FACTOR;
    operation->ordering.is_ordered = operation->operands[0]->ordering.is_ordered;
    state_levels(builder, labels, operation);
    /* A scale such as 1:5 may well have a value that nobody chose. A word would be a slip. */
    return operation->operands[0]->type != TYPE_LEVELS ||
           builder_name_levels(builder, operation->operands[0],
                               operation->constants.has_text ? levels : (struct names){0});
}

bool finish_factor(struct builder *builder, const struct arguments *given,
                   struct operation *operation)
{
    if (given->of[1] != NULL) {
        if (!keep_levels(builder, given, operation)) {
            return false;
        }
    } else {
        make_levels(operation);
        if (given->of[2] != NULL &&
            !fold_texts(&builder->folder, given->of[2], &operation->ordering.renamed)) {
            return false;
        }
    }
    return fold_flag(&builder->folder, given->of[3], &operation->ordering.is_ordered);
}

bool finish_ordered(struct builder *builder, const struct arguments *given,
                    struct operation *operation)
{
    const bool finished = finish_factor(builder, given, operation);
    operation->ordering.is_ordered = true;
    return finished;
}

/* A number is a position among the levels, as in R. */
static bool find_reference(struct builder *builder, const struct expression *call,
                           const struct expression *argument, struct names first, char **reference)
{
    struct constants given;
    if (!fold(&builder->folder, argument, &given)) {
        return false;
    }
    const double position = given.numbers[0];
    if (given.count == 1 && given.has_text) {
        *reference = given.texts[0];
    } else if (given.count == 1 && !given.has_truth && position >= 1 &&
               position <= (double)first.count) {
        *reference = first.items[(size_t)position - 1];
    } else {
        return BUILDER_REFUSE(builder, call, "needs one level in quotes, such as ref = \"2\"");
    }
    return true;
}

bool finish_relevel(struct builder *builder, const struct arguments *given,
                    struct operation *operation)
{
    const struct expression *call = operation->source;
    make_levels(operation);
    const struct operation *factor = arena_copy(builder->arena, operation, 1, sizeof *operation);
    const struct names before = factor->ordering.first;
    struct names first = {arena_take(builder->arena, before.count + 1, sizeof(char *)), 1};
    if (factor->ordering.is_ordered) {
        return BUILDER_REFUSE(builder, call, "is only for factors that are not ordered");
    }
    if (!find_reference(builder, call, given->of[1], before, &first.items[0]) ||
        !builder_name_levels(builder, factor, first)) {
        return false;
    }
    for (size_t i = 0; i < before.count; i++) {
        if (strcmp(before.items[i], first.items[0]) != 0) {
            first.items[first.count++] = before.items[i];
        }
    }
    operation->ordering.first = first;
    return true;
}

static struct number_text format_break(const struct constants *breaks, size_t i, unsigned digits)
{
    const double number = breaks->numbers[i];
    struct number_text text;
    snprintf(text.text, sizeof text.text, "%.*g", (int)digits, number + 0);
    if (isinf(number)) {
        /* Beside -Inf, R pads Inf to the same width. */
        snprintf(text.text, sizeof text.text, "%*s", isinf(breaks->numbers[0]) ? 4 : 3,
                 number < 0 ? "-Inf" : "Inf");
    }
    return text;
}

static bool are_told_apart(const struct constants *breaks, unsigned digits)
{
    bool apart = true;
    for (size_t i = 1; apart && i < breaks->count; i++) {
        apart = strcmp(format_break(breaks, i - 1, digits).text,
                       format_break(breaks, i, digits).text) != 0;
    }
    return apart;
}

static struct names label_intervals(const struct operation *cut, unsigned digits,
                                    struct arena *arena)
{
    const struct constants *breaks = &cut->constants;
    while (digits < MOST_LABEL_DIGITS && !are_told_apart(breaks, digits)) {
        digits++;
    }
    const bool apart = are_told_apart(breaks, digits);
    const struct names labels = {arena_take(arena, breaks->count - 1, sizeof(char *)),
                                 breaks->count - 1};
    for (size_t i = 0; i < labels.count; i++) {
        const bool left = !cut->cut.closed_right || (cut->cut.closed_outside && i == 0);
        const bool right =
            cut->cut.closed_right || (cut->cut.closed_outside && i + 1 == labels.count);
        char label[3 * NUMBER_TEXT_SIZE];
        if (breaks->unit != UNIT_PLAIN) {
            snprintf(label, sizeof label, "%s", date_print(breaks->numbers[i], breaks->unit).text);
        } else if (apart) {
            snprintf(label, sizeof label, "%c%s,%s%c", left ? '[' : '(',
                     format_break(breaks, i, digits).text, format_break(breaks, i + 1, digits).text,
                     right ? ']' : ')');
        } else {
            snprintf(label, sizeof label, "Range_%zu", i + 1);
        }
        labels.items[i] = arena_copy_text(arena, label);
    }
    return labels;
}

static bool read_breaks(struct builder *builder, const struct expression *argument,
                        struct operation *cut)
{
    const struct constants *breaks = &cut->constants;
    if (!fold_rising(&builder->folder, argument, &cut->constants)) {
        return false;
    }
    if (breaks->count == 1) {
        return BUILDER_REFUSE(builder, cut->source,
                              "needs the pooled range for a count of intervals, which no site "
                              "gives away; state the breaks, as in cut(age, c(0, 40, 60, Inf))");
    }
    cut->cut.closed_right = breaks->unit == UNIT_PLAIN; /* as in R */
    for (size_t i = 1; i < breaks->count; i++) {
        if (breaks->numbers[i] == breaks->numbers[i - 1]) {
            return BUILDER_REFUSE(builder, cut->source, "has a break twice");
        }
    }
    return true;
}

bool finish_cut(struct builder *builder, const struct arguments *given, struct operation *operation)
{
    struct folder *folder = &builder->folder;
    unsigned digits = 3;
    operation->kind = OPERATION_CUT;
    if (!read_breaks(builder, given->of[1], operation) ||
        !fold_flag(folder, given->of[3], &operation->cut.closed_outside) ||
        !fold_flag(folder, given->of[4], &operation->cut.closed_right) ||
        !fold_count(folder, given->of[5], 17, &digits) ||
        !fold_flag(folder, given->of[6], &operation->ordering.is_ordered)) {
        return false;
    }
    struct names labels = label_intervals(operation, digits, builder->arena);
    const size_t intervals = labels.count;
    const bool wants_codes =
        given->of[2] != NULL && (expression_is(given->of[2], EXPRESSION_NAME, "FALSE") ||
                                 expression_is(given->of[2], EXPRESSION_NAME, "F"));
    if (given->of[2] != NULL && !wants_codes && !fold_texts(folder, given->of[2], &labels)) {
        return false;
    }
    if (labels.count != intervals) {
        return BUILDER_REFUSE(builder, operation->source, "has %zu interval%s but %zu label%s",
                              intervals, plural(intervals), labels.count, plural(labels.count));
    }
    state_levels(builder, labels, operation);
    if (wants_codes) {
        const struct operation *cut = arena_copy(builder->arena, operation, 1, sizeof *operation);
        *operation =
            (struct operation){OPERATION_CODES, TYPE_NUMBERS, cut->source, {cut}, .count = 1};
    }
    return true;
}

#include "common/formula/times.h"

#include <math.h>

#include "common/formula/arithmetic.h"

static void make_conversion(struct builder *builder, enum unit unit, struct operation *operation)
{
    operation->kind = OPERATION_TIME;
    operation->type = TYPE_NUMBERS;
    operation->time.unit = unit;
    operation->time.origin = (double)NAN;
    builder->formula->needs_level_2 = true;
}

bool finish_as_date(struct builder *builder, const struct arguments *given,
                    struct operation *operation)
{
    (void)given;
    struct date_call call;
    if (!fold_date_call(&builder->folder, operation->source, &call)) {
        return false;
    }
    make_conversion(builder, call.unit, operation);
    operation->time.origin = call.origin;
    return true;
}

bool state_units(struct builder *builder, const struct expression *units,
                 struct operation *operation)
{
    enum unit unit = UNIT_SECONDS;
    while (unit < UNIT_OPEN && (units == NULL || units->kind != EXPRESSION_TEXT ||
                                !starts_with(unit_name(unit), units->text))) {
        unit++;
    }
    make_conversion(builder, unit, operation);
    return unit != UNIT_OPEN || units == NULL || expression_is(units, EXPRESSION_TEXT, "auto") ||
           BUILDER_REFUSE(builder, operation->source,
                          "needs units of \"secs\", \"mins\", \"hours\", \"days\" or \"weeks\"");
}

bool finish_difftime(struct builder *builder, const struct arguments *given,
                     struct operation *operation)
{
    struct operation *difference = arena_copy(builder->arena, operation, 1, sizeof *operation);
    difference->kind = OPERATION_ARITHMETIC;
    difference->type = TYPE_NUMBERS;
    difference->arithmetic = arithmetic_find("-", 2);
    *operation = (struct operation){.source = operation->source, .operands = {difference}, 1};
    return fold_zone(&builder->folder, given->of[2]) &&
           state_units(builder, given->of[3], operation);
}

bool finish_as_difftime(struct builder *builder, const struct arguments *given,
                        struct operation *operation)
{
    const bool stated = state_units(builder, given->of[1], operation);
    operation->time.origin = operation->time.unit != UNIT_OPEN ? 0 : (double)NAN;
    return stated;
}

#include "common/formula/basis.h"

#include <math.h>

#include "common/formula/arguments.h"
#include "common/formula/compile.h"

bool is_basis(const struct expression *expression)
{
    return expression_is(expression, EXPRESSION_CALL, "poly") ||
           expression_is(expression, EXPRESSION_CALL, "ns") ||
           expression_is(expression, EXPRESSION_CALL, "bs");
}

static bool compile_poly(struct builder *builder, const struct expression *call,
                         struct variable *variable)
{
    size_t unnamed = 0;
    for (size_t i = 0; i < call->count; i++) {
        const struct expression *argument = call->operands[i];
        unnamed += argument->keyword == NULL && argument->kind != EXPRESSION_NUMBER;
    }
    if (unnamed > 1) {
        return BUILDER_REFUSE(builder, call,
                              "is not supported: poly() takes one variable, and a number as its "
                              "degree");
    }
    struct arguments given;
    struct basis *basis = &variable->basis;
    bool is_raw = false;
    if (!arguments_match(call, "x degree raw", 1, &given, builder->error) ||
        !fold_count(&builder->folder, given.of[1], MAX_DEGREE, &basis->width) ||
        !fold_flag(&builder->folder, given.of[2], &is_raw)) {
        return false;
    }
    basis->kind = is_raw ? BASIS_POWERS : BASIS_ORTHOGONAL;
    variable->operation = compile(builder, given.of[0], USE_NUMBERS);
    const struct pooling moments = {
        .operand = variable->operation, .degree = basis->width, .needs_spread = true};
    return variable->operation != NULL &&
           (is_raw || builder_add_pooling(builder, call, moments, &basis->pooling));
}

static bool read_knots(struct builder *builder, const struct expression *call,
                       const struct expression *inner, const struct expression *outer,
                       struct spline *spline)
{
    struct constants knots = {0};
    struct constants boundaries;
    if ((inner != NULL && !fold_rising(&builder->folder, inner, &knots)) ||
        !fold_rising(&builder->folder, outer, &boundaries)) {
        return false;
    }
    const double *ends = boundaries.numbers;
    if (boundaries.count != 2 || !(ends[0] < ends[1]) || !isfinite(ends[1] - ends[0])) {
        return BUILDER_REFUSE(builder, call, "needs two different numbers as Boundary.knots");
    }
    if (knots.count > MAX_KNOTS) {
        return BUILDER_REFUSE(builder, call, "is past the limit of %d knots", MAX_KNOTS);
    }
    if (knots.count > 0 &&
        (knots.numbers[0] <= ends[0] || knots.numbers[knots.count - 1] >= ends[1])) {
        return BUILDER_REFUSE(builder, call, "needs its knots between its Boundary.knots");
    }
    spline->boundaries[0] = ends[0];
    spline->boundaries[1] = ends[1];
    spline->inner = knots.numbers;
    spline->inner_count = knots.count;
    return true;
}

static bool compile_spline(struct builder *builder, const struct expression *call,
                           struct variable *variable)
{
    struct spline *spline = arena_take(builder->arena, 1, sizeof *spline);
    *spline = (struct spline){.degree = 3, .is_natural = call->text[0] == 'n'};
    struct arguments given;
    if (!arguments_match(call,
                         spline->is_natural ? "x df knots intercept Boundary.knots"
                                            : "x df knots degree intercept Boundary.knots",
                         1, &given, builder->error)) {
        return false;
    }
    struct expression *const *last_two = given.of + (spline->is_natural ? 3 : 4);
    const bool counts_knots = given.of[1] != NULL && given.of[2] == NULL;
    if (counts_knots || last_two[1] == NULL) {
        return BUILDER_REFUSE(
            builder, call,
            "is not supported: %s, and no site gives single rows' values away; state the knots, as "
            "in %s(age, knots = c(40, 60), Boundary.knots = c(20, 80))",
            counts_knots ? "df = needs pooled quantiles"
                         : "without Boundary.knots it needs the pooled minimum and maximum",
            call->text);
    }
    if (!read_knots(builder, call, given.of[2], last_two[1], spline) ||
        !fold_flag(&builder->folder, last_two[0], &spline->has_intercept) ||
        (!spline->is_natural &&
         !fold_count(&builder->folder, given.of[3], MAX_SPLINE_DEGREE, &spline->degree))) {
        return false;
    }
    spline_prepare(spline, builder->arena);
    variable->basis = (struct basis){BASIS_SPLINE, (unsigned)spline->width, .spline = spline};
    variable->operation = compile(builder, given.of[0], USE_NUMBERS);
    return variable->operation != NULL;
}

bool basis_compile(struct builder *builder, const struct expression *call,
                   struct variable *variable)
{
    return call->text[0] == 'p' ? compile_poly(builder, call, variable)
                                : compile_spline(builder, call, variable);
}

void basis_evaluate(const struct basis *basis, const struct recurrence *recurrence, double x,
                    double *values)
{
    if (basis->kind == BASIS_ORTHOGONAL) {
        recurrence_evaluate(recurrence, x, values);
    } else if (basis->kind == BASIS_SPLINE) {
        spline_evaluate(basis->spline, x, values);
    } else {
        for (unsigned k = 0; k < basis->width; k++) {
            values[k] = k > 0 ? values[k - 1] * x : x;
        }
    }
}

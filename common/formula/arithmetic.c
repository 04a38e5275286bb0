#include "common/formula/arithmetic.h"

#include <math.h>
#include <string.h>

#include "common/util/memory.h"

static double same(double x)
{
    return x;
}

static double negate(double x)
{
    return -x;
}

static double is_zero(double x)
{
    return x == 0;
}

static double sign(double x)
{
    return (x > 0) - (x < 0);
}

static double add(double x, double y)
{
    return x + y;
}

static double subtract(double x, double y)
{
    return x - y;
}

static double multiply(double x, double y)
{
    return x * y;
}

static double divide(double x, double y)
{
    return x / y;
}

static double power(double x, double y)
{
    return y == 2 ? x * x : pow(x, y);
}

/* It takes the sign of y. */
static double modulo(double x, double y)
{
    const double rest = fmod(x, y);
    return rest != 0 && (rest < 0) != (y < 0) ? rest + y : rest;
}

static double quotient(double x, double y)
{
    return round((x - modulo(x, y)) / y);
}

static double log_to_base(double x, double base)
{
    if (base == 10) {
        return log10(x);
    }
    return base == 2 ? log2(x) : log(x) / log(base);
}

static double equal(double x, double y)
{
    return x == y;
}

static double unequal(double x, double y)
{
    return x != y;
}

static double below(double x, double y)
{
    return x < y;
}

static double above(double x, double y)
{
    return x > y;
}

static double at_most(double x, double y)
{
    return x <= y;
}

static double at_least(double x, double y)
{
    return x >= y;
}

static const char POSITIVE[] = "values above 0";
static const char DIVISOR[] = "a divisor that is not 0";
static const char UNIT[] = "values from -1 to 1";

static const struct arithmetic ARITHMETIC[] = {
    {"+", .unary = same, .keeps_unit = true},
    {"-", .unary = negate, .keeps_unit = true},
    {"!", .unary = is_zero, .compares = true},
    {"log", .unary = log, .domain = POSITIVE},
    {"log2", .unary = log2, .domain = POSITIVE},
    {"log10", .unary = log10, .domain = POSITIVE},
    {"log1p", .unary = log1p, .domain = "values above -1"},
    {"exp", .unary = exp},
    {"expm1", .unary = expm1},
    {"sqrt", .unary = sqrt, .domain = "values of 0 or more"},
    {"abs", .unary = fabs, .has_corner = true, .keeps_unit = true},
    {"sign", .unary = sign, .has_corner = true},
    {"floor", .unary = floor, .keeps_unit = true},
    {"ceiling", .unary = ceil, .keeps_unit = true},
    {"trunc", .unary = trunc, .keeps_unit = true},
    {"round", .unary = nearbyint, .keeps_unit = true},
    {"sin", .unary = sin},
    {"cos", .unary = cos},
    {"tan", .unary = tan},
    {"asin", .unary = asin, .domain = UNIT},
    {"acos", .unary = acos, .domain = UNIT},
    {"atan", .unary = atan},
    {"+", .binary = add},
    {"-", .binary = subtract},
    {"*", .binary = multiply},
    {"/", .binary = divide, .domain = DIVISOR},
    {"%%", .binary = modulo, .domain = DIVISOR},
    {"%/%", .binary = quotient, .domain = DIVISOR},
    {"^", .binary = power, .domain = "values whose power is a finite number"},
    {"log", .binary = log_to_base, .domain = POSITIVE},
    {"pmin", .binary = fmin, .has_corner = true},
    {"pmax", .binary = fmax, .has_corner = true},
    {"==", .binary = equal, .compares = true},
    {"!=", .binary = unequal, .compares = true},
    {"<", .binary = below, .compares = true},
    {">", .binary = above, .compares = true},
    {"<=", .binary = at_most, .compares = true},
    {">=", .binary = at_least, .compares = true},
};

const struct arithmetic *arithmetic_find(const char *name, size_t operands)
{
    for (size_t i = 0; i < COUNT_OF(ARITHMETIC); i++) {
        const struct arithmetic *row = &ARITHMETIC[i];
        if (operands == (row->unary != NULL ? 1 : 2) && strcmp(row->name, name) == 0) {
            return row;
        }
    }
    return NULL;
}

const struct arithmetic *arithmetic_at(size_t position)
{
    return position < COUNT_OF(ARITHMETIC) ? &ARITHMETIC[position] : NULL;
}

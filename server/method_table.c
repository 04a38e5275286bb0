#include "server/method_table.h"

#include <string.h>

#define BIT(option) (UINT32_C(1) << (option))

enum {
    FOR_EVERY_METHOD =
        BIT(OPTION_LOSS) | BIT(OPTION_LAMBDA) | BIT(OPTION_INTERCEPT) | BIT(OPTION_FORMULA) |
        BIT(OPTION_WEIGHTS) | BIT(OPTION_SUBSET) | BIT(OPTION_LEVELS) | BIT(OPTION_ORDERED) |
        BIT(OPTION_VCOV) | BIT(OPTION_SECURE) | BIT(OPTION_TOL) | BIT(OPTION_MAX_ROUNDS) |
        BIT(OPTION_SEED) | BIT(OPTION_START) | BIT(OPTION_METHOD) | BIT(OPTION_MONITOR),
    FOR_LEARNING = BIT(OPTION_HESSIAN) | BIT(OPTION_HESSIAN_COMPRESSOR) |
                   BIT(OPTION_HESSIAN_BASIS) | BIT(OPTION_HESSIAN_INIT),
    FOR_BOTH_WAYS = BIT(OPTION_MODEL) | BIT(OPTION_MODEL_COMPRESSOR) | BIT(OPTION_GRADIENT_P),
};

_Static_assert(LAST_JOB_OPTION < 32, "each job option needs a bit");

static const struct method_row METHODS[] = {
    {"auto", &METHOD_AUTO, BIT(OPTION_PARTICIPATION), SUMS_WITH_CURVATURE, NULL},
    {"3pc", &METHOD_3PC, FOR_LEARNING | BIT(OPTION_STEP) | BIT(OPTION_LINE_SEARCH), EACH_MEMBER,
     NULL},
    {"3pc-bc", &METHOD_3PC_BC, FOR_LEARNING | FOR_BOTH_WAYS | BIT(OPTION_STEP), EACH_MEMBER, NULL},
    {"3pc-bc-pp", &METHOD_3PC_BC_PP, FOR_LEARNING | FOR_BOTH_WAYS | BIT(OPTION_PARTICIPATION),
     EACH_MEMBER, NULL},
    {"newton", &METHOD_NEWTON, BIT(OPTION_LINE_SEARCH), SUMS_WITH_CURVATURE, NULL},
    {"lbfgs", &METHOD_LBFGS, 0, SUMS, NULL},
    {"giant", &RIVAL_GIANT.method, 0, EACH_MEMBER, &RIVAL_GIANT},
    {"dingo", &RIVAL_DINGO.method, 0, EACH_MEMBER, &RIVAL_DINGO},
    {"fib-ios", &RIVAL_FIB_IOS.method, 0, EACH_MEMBER, &RIVAL_FIB_IOS},
    {"nl1", &RIVAL_NL1.method, BIT(OPTION_COMPRESSOR) | BIT(OPTION_LINE_SEARCH), EACH_MEMBER,
     &RIVAL_NL1},
    {"adiana", &RIVAL_ADIANA.method, BIT(OPTION_COMPRESSOR), EACH_MEMBER, &RIVAL_ADIANA},
};

bool method_row_takes(const struct method_row *row, enum option_id option)
{
    return (int)option <= LAST_JOB_OPTION && ((row->options | FOR_EVERY_METHOD) & BIT(option)) != 0;
}

const struct method_row *method_row_find(const char *text)
{
    const size_t length = strcspn(text, ":");
    for (size_t i = 0; i < COUNT_OF(METHODS); i++) {
        if (strlen(METHODS[i].name) == length && strncmp(METHODS[i].name, text, length) == 0) {
            return &METHODS[i];
        }
    }
    return NULL;
}

static bool refuse_ignored(const struct options *options, const struct method_row *row,
                           enum option_id option, struct error *error)
{
    struct buffer takers = {0};
    for (size_t i = 0; i < COUNT_OF(METHODS); i++) {
        if (method_row_takes(&METHODS[i], option)) {
            buffer_printf(&takers, "%s%s", takers.size > 0 ? " or " : "", METHODS[i].name);
        }
    }
    error_record(error, ERROR_INPUT, "--method %s would ignore this; it is for --method %s",
                 row->name, buffer_text(&takers));
    buffer_free(&takers);
    return option_blame(options, option, error);
}

static bool refuse_unknown(const struct options *options, struct error *error)
{
    const char *names[COUNT_OF(METHODS)];
    for (size_t i = 0; i < COUNT_OF(METHODS); i++) {
        names[i] = METHODS[i].name;
    }
    size_t none = 0;
    option_choice(options, OPTION_METHOD, names, COUNT_OF(names), &none, error);
    return false;
}

bool method_row_choose(const struct options *options, const struct method_row **row,
                       struct error *error)
{
    const char *text = option_text(options, OPTION_METHOD);
    *row = method_row_find(text);
    if (*row == NULL) {
        return refuse_unknown(options, error);
    }
    if ((*row)->rival == NULL && strchr(text, ':') != NULL) {
        error_record(error, ERROR_INPUT, "%s takes no parameters", (*row)->name);
        return option_blame(options, OPTION_METHOD, error);
    }
    for (enum option_id option = 0; (int)option <= LAST_JOB_OPTION; option++) {
        if (option_given(options, option) && !method_row_takes(*row, option)) {
            return refuse_ignored(options, *row, option, error);
        }
    }
    return true;
}

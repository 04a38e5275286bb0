#include "common/loss/loss.h"

#include <string.h>

#include "common/loss/family.h"
#include "common/util/number.h"

static const char SIGMA_PREFIX[] = ":sigma=";

static const struct loss_family *const FAMILIES[LOSS_COUNT] = {
    [LOSS_LOGISTIC] = &LOGISTIC_FAMILY,       [LOSS_LOGSUMEXP] = &LOGSUMEXP_FAMILY,
    [LOSS_GAUSSIAN] = &GAUSSIAN_FAMILY,       [LOSS_POISSON] = &POISSON_FAMILY,
    [LOSS_MULTINOMIAL] = &MULTINOMIAL_FAMILY,
};

const struct loss_family *loss_family(enum loss_kind kind)
{
    return FAMILIES[kind];
}

static bool has_sigma(enum loss_kind kind)
{
    return FAMILIES[kind]->couple != NULL;
}

static bool parse_parameters(const char *text, struct loss_spec *spec, struct error *error)
{
    const char *name = loss_name(spec->kind);
    if (!has_sigma(spec->kind)) {
        return *text == '\0' || error_set(error, ERROR_INPUT, "%s takes no parameter", name);
    }
    const size_t length = strlen(SIGMA_PREFIX);
    if (strncmp(text, SIGMA_PREFIX, length) != 0 || !number_parse(text + length, &spec->sigma) ||
        spec->sigma <= 0) {
        return error_set(error, ERROR_INPUT, "%s needs a sigma above 0, as in %s%s0.5", name, name,
                         SIGMA_PREFIX);
    }
    return true;
}

static bool refuse_unknown(const char *text, struct error *error)
{
    struct buffer names = {0};
    for (enum loss_kind kind = 0; kind < LOSS_COUNT; kind++) {
        buffer_printf(&names, "%s%s%s", kind > 0 ? ", " : "", loss_name(kind),
                      has_sigma(kind) ? ":sigma=S" : "");
    }
    error_record(error, ERROR_INPUT, "unknown loss '%s'; choose one of %s", text,
                 buffer_text(&names));
    buffer_free(&names);
    return false;
}

bool loss_parse(const char *text, struct loss_spec *spec, struct error *error)
{
    const size_t length = strcspn(text, ":");
    for (enum loss_kind kind = 0; kind < LOSS_COUNT; kind++) {
        if (strlen(loss_name(kind)) == length && strncmp(text, loss_name(kind), length) == 0) {
            *spec = (struct loss_spec){.kind = kind};
            return parse_parameters(text + length, spec, error);
        }
    }
    return refuse_unknown(text, error);
}

void loss_format(const struct loss_spec *spec, struct buffer *out)
{
    buffer_append_text(out, loss_name(spec->kind));
    if (has_sigma(spec->kind)) {
        buffer_printf(out, "%s%s", SIGMA_PREFIX, number_format(spec->sigma).text);
    }
}

const char *loss_name(enum loss_kind kind)
{
    return FAMILIES[kind]->name;
}

bool loss_has_classes(enum loss_kind kind)
{
    return FAMILIES[kind]->likeliest_class != NULL;
}

bool loss_is_row_mean(enum loss_kind kind)
{
    return FAMILIES[kind]->couple == NULL;
}

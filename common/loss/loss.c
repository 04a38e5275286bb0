#include "common/loss/loss.h"

#include <string.h>

#include "common/util/memory.h"
#include "common/util/number.h"

/* The first family with each form of outcome is the usual one. */
#define EACH_FAMILY(ROW)         \
    ROW(LOGISTIC_FAMILY)         \
    ROW(GAUSSIAN_FAMILY)         \
    ROW(BINOMIAL_FAMILY)         \
    ROW(QUASIBINOMIAL_FAMILY)    \
    ROW(POISSON_FAMILY)          \
    ROW(QUASIPOISSON_FAMILY)     \
    ROW(NEGBIN_FAMILY)           \
    ROW(GAMMA_FAMILY)            \
    ROW(INVERSE_GAUSSIAN_FAMILY) \
    ROW(MULTINOMIAL_FAMILY)      \
    ROW(ORDINAL_FAMILY)          \
    ROW(COX_FAMILY)              \
    ROW(WEIBULL_FAMILY)          \
    ROW(EXPONENTIAL_FAMILY)      \
    ROW(LOGNORMAL_FAMILY)        \
    ROW(LOGLOGISTIC_FAMILY)      \
    ROW(LOGSUMEXP_FAMILY)

#define DECLARATION(row) extern const struct family row;
#define ADDRESS(row) &(row),

EACH_FAMILY(DECLARATION)
static const struct family *const FAMILIES[] = {EACH_FAMILY(ADDRESS)};

static const char SIGMA_PREFIX[] = ":sigma=";

const struct family *family_at(size_t index)
{
    return index < COUNT_OF(FAMILIES) ? FAMILIES[index] : NULL;
}

const char *family_usual_for(enum outcome_form outcome)
{
    size_t i = 0;
    while (i + 1 < COUNT_OF(FAMILIES) && FAMILIES[i]->outcome != outcome) {
        i++;
    }
    return FAMILIES[i]->name;
}

static bool parse_sigma(const char *text, struct loss_spec *spec, struct error *error)
{
    const char *name = spec->family->name;
    return (starts_with(text, SIGMA_PREFIX) &&
            number_parse(text + strlen(SIGMA_PREFIX), &spec->sigma) && spec->sigma > 0) ||
           error_set(error, ERROR_INPUT, "%s needs a sigma above 0, as in %s%s0.5", name, name,
                     SIGMA_PREFIX);
}

static bool refuse_variant(const char *text, const struct family *family, struct error *error)
{
    if (family->variant_key == NULL) {
        return error_set(error, ERROR_INPUT, "%s takes no parameter", family->name);
    }
    struct buffer names = {0};
    for (size_t i = 0; i < family->variant_count; i++) {
        buffer_printf(&names, "%s%s=%s", i > 0 ? ", " : "", family->variant_key,
                      family->variants[i].name);
    }
    error_record(error, ERROR_INPUT, "'%s' is not supported; %s takes one of %s", text,
                 family->name, buffer_text(&names));
    buffer_free(&names);
    return false;
}

/* `text` follows the colon. */
static bool parse_variant(const char *text, struct loss_spec *spec, struct error *error)
{
    const struct family *family = spec->family;
    const char *key = family->variant_key;
    const bool has_key = key != NULL && starts_with(text, key) && text[strlen(key)] == '=';
    for (size_t i = 0; has_key && i < family->variant_count; i++) {
        if (strcmp(text + strlen(key) + 1, family->variants[i].name) == 0) {
            spec->variant = &family->variants[i];
            return true;
        }
    }
    return refuse_variant(text, family, error);
}

static bool refuse_unknown(const char *text, struct error *error)
{
    struct buffer names = {0};
    for (size_t i = 0; i < COUNT_OF(FAMILIES); i++) {
        buffer_printf(&names, "%s%s%s", i > 0 ? ", " : "", FAMILIES[i]->name,
                      FAMILIES[i]->is_likelihood ? "" : ":sigma=S");
    }
    error_record(error, ERROR_INPUT, "unknown loss '%s'; choose one of %s", text,
                 buffer_text(&names));
    buffer_free(&names);
    return false;
}

bool loss_parse(const char *text, struct loss_spec *spec, struct error *error)
{
    const size_t length = strcspn(text, ":");
    for (size_t i = 0; i < COUNT_OF(FAMILIES); i++) {
        const struct family *family = FAMILIES[i];
        if (strlen(family->name) == length && starts_with(text, family->name)) {
            *spec = (struct loss_spec){.family = family, .variant = family->variants};
            if (!family->is_likelihood) {
                return parse_sigma(text + length, spec, error);
            }
            return text[length] == '\0' || parse_variant(text + length + 1, spec, error);
        }
    }
    return refuse_unknown(text, error);
}

void loss_format(const struct loss_spec *spec, struct buffer *out)
{
    const struct family *family = spec->family;
    buffer_append_text(out, family->name);
    if (!family->is_likelihood) {
        buffer_printf(out, "%s%s", SIGMA_PREFIX, number_format(spec->sigma).text);
    } else if (spec->variant != family->variants) {
        buffer_printf(out, ":%s=%s", family->variant_key, spec->variant->name);
    }
}

bool loss_equal(const struct loss_spec *a, const struct loss_spec *b)
{
    return a->family == b->family && a->variant == b->variant && a->sigma == b->sigma;
}

N3pc__Loss loss_code(const struct loss_spec *spec)
{
    return spec->variant == spec->family->variants ? spec->family->code : N3PC__LOSS__NAMED;
}

struct loss_spec loss_of_code(N3pc__Loss code)
{
    for (size_t i = 0; code != N3PC__LOSS__NAMED && i < COUNT_OF(FAMILIES); i++) {
        if (FAMILIES[i]->code == code) {
            return (struct loss_spec){.family = FAMILIES[i], .variant = FAMILIES[i]->variants};
        }
    }
    return (struct loss_spec){0};
}

bool family_takes_response(const struct family *family, double response, struct error *fault)
{
    const char *name = family->name;
    if ((family->range == RANGE_COUNTS || family->range == RANGE_TIMES) && response < 0) {
        return error_set(fault, ERROR_INPUT, "has a negative value, but the %s loss takes %s", name,
                         family->range == RANGE_COUNTS ? "counts" : "times of 0 or more");
    }
    if (family->range == RANGE_POSITIVE && response <= 0) {
        return error_set(fault, ERROR_INPUT,
                         "has a value of 0 or less, but the %s loss takes only values above 0",
                         name);
    }
    if (family->range == RANGE_PROPORTIONS && (response < 0 || response > 1)) {
        return error_set(fault, ERROR_INPUT,
                         "has a value outside 0 to 1, but the %s loss takes proportions (numbers "
                         "need one such as --loss %s)",
                         name, family_usual_for(OUTCOME_NUMBER));
    }
    return true;
}

#include "common/compress/mechanism_spec.h"

#include <string.h>

#include "common/util/number.h"

enum {
    COMPRESSOR_TEXT_SIZE = 64
};

struct parameter {
    const char *key;
    const char *range;
    const char *example;
    bool is_probability;
};

static const struct parameter PROBABILITY = {"p=", "a probability above 0 and up to 1", "0.75",
                                             true};
static const struct parameter TRIGGER = {"zeta=", "a trigger of 0 or more", "2", false};

static const struct mechanism_spelling {
    const char *name;
    const struct parameter *parameter;
    size_t stages;
    /* Where the mathematics fixes the first compressor: what it is, and why. */
    enum compressor_kind first;
    const char *first_because;
} SPELLINGS[MECHANISM_COUNT] = {
    [MECHANISM_EF21] = {"ef21", .stages = 1},
    [MECHANISM_CBAG] = {"cbag", &PROBABILITY, .stages = 1},
    [MECHANISM_CLAG] = {"clag", &TRIGGER, .stages = 1},
    [MECHANISM_LAG] = {"lag", &TRIGGER, 1, COMPRESSOR_IDENTITY,
                       "sends all or nothing, so it takes identity; clag is lag with a compressor"},
    [MECHANISM_ADAPTIVE_TOP] = {"adaptive-top", NULL, 1, COMPRESSOR_TOP,
                                "adapts the K of Top-K, so it takes top:K as its cap"},
    [MECHANISM_V1] = {"3pcv1", .stages = 1},
    [MECHANISM_V2] = {"3pcv2", NULL, 2, COMPRESSOR_RAND,
                      "needs an unbiased first compressor, which is rand:K, rand-seq:K, "
                      "natural, dither:S or identity"},
    [MECHANISM_V3] = {"3pcv3", .stages = 1},
    [MECHANISM_V4] = {"3pcv4", .stages = 2},
    [MECHANISM_V5] = {"3pcv5", &PROBABILITY, .stages = 1},
};

static size_t stage_count(const struct mechanism *mechanism)
{
    return SPELLINGS[mechanism_base(mechanism)].stages + (mechanism->kind == MECHANISM_V3);
}

static bool check_parameter(const struct mechanism *mechanism, struct error *error)
{
    const struct mechanism_spelling *spelling = &SPELLINGS[mechanism_base(mechanism)];
    const struct parameter *parameter = spelling->parameter;
    const double value = mechanism->parameter;
    if (parameter == NULL || (parameter->is_probability ? value > 0 && value <= 1 : value >= 0)) {
        return true;
    }
    return error_set(error, ERROR_INPUT, "%s takes %s, as in %s:%s%s", spelling->name,
                     parameter->range, spelling->name, parameter->key, parameter->example);
}

/* Reads a name, and moves `*text` past it and its colon. */
static bool parse_kind(const char **text, enum mechanism_kind *kind, struct error *error)
{
    const size_t length = strcspn(*text, ":");
    for (size_t i = 0; i < MECHANISM_COUNT; i++) {
        if (strlen(SPELLINGS[i].name) == length && strncmp(SPELLINGS[i].name, *text, length) == 0) {
            *kind = (enum mechanism_kind)i;
            *text += length + ((*text)[length] == ':');
            return true;
        }
    }
    return error_set(error, ERROR_INPUT,
                     "'%s' is not one of ef21, cbag:p=P, clag:zeta=Z, lag:zeta=Z, adaptive-top, "
                     "3pcv1, 3pcv2, 3pcv3, 3pcv3:MECHANISM, 3pcv4 and 3pcv5:p=P",
                     *text);
}

bool mechanism_parse(const char *text, struct mechanism *mechanism, struct error *error)
{
    *mechanism = (struct mechanism){.inner = MECHANISM_EF21};
    if (!parse_kind(&text, &mechanism->kind, error)) {
        return false;
    }
    if (mechanism->kind == MECHANISM_V3 && *text != '\0' &&
        !parse_kind(&text, &mechanism->inner, error)) {
        return false;
    }
    if (mechanism->inner == MECHANISM_V3) {
        return error_set(error, ERROR_INPUT, "3pcv3 corrects another mechanism, not itself");
    }

    const struct mechanism_spelling *spelling = &SPELLINGS[mechanism_base(mechanism)];
    if (spelling->parameter == NULL) {
        return *text == '\0' ||
               error_set(error, ERROR_INPUT, "%s takes no parameter", spelling->name);
    }
    const size_t key_length = strlen(spelling->parameter->key);
    if (strncmp(text, spelling->parameter->key, key_length) != 0 ||
        !number_parse(text + key_length, &mechanism->parameter)) {
        mechanism->parameter = -1;
    }
    return check_parameter(mechanism, error);
}

static bool wrong_stage_count(const struct mechanism *mechanism, struct error *error)
{
    static const char *const COUNTS[MAX_PIECES] = {
        "one compressor",
        "two compressors in the order applied, with a comma between them",
        "three compressors in the order applied, with commas between them",
    };
    return error_set(error, ERROR_INPUT, "%s takes %s", SPELLINGS[mechanism->kind].name,
                     COUNTS[stage_count(mechanism) - 1]);
}

static bool check_pairing(const struct mechanism *mechanism, bool for_matrices, struct error *error)
{
    const struct mechanism_spelling *base = &SPELLINGS[mechanism_base(mechanism)];
    const enum compressor_kind first = mechanism->compressors[0].kind;
    const bool wants_unbiased = base->first == COMPRESSOR_RAND;
    const bool also_unbiased = wants_unbiased && compressor_is_unbiased(&mechanism->compressors[0]);
    if (base->first_because != NULL && first != base->first && !also_unbiased) {
        return error_set(error, ERROR_INPUT, "%s %s", base->name, base->first_because);
    }
    for (size_t i = 0; i < mechanism->compressor_count; i++) {
        if (mechanism->compressors[i].kind == COMPRESSOR_DITHER && !(i == 0 && wants_unbiased)) {
            return error_set(error, ERROR_INPUT,
                             "dither is not contractive, so it fits only the first stage of 3pcv2");
        }
        if (!for_matrices && mechanism->compressors[i].kind == COMPRESSOR_RANK) {
            return error_set(error, ERROR_INPUT,
                             "rank keeps eigenpairs of a matrix, and a model is a vector");
        }
    }
    return true;
}

bool mechanism_parse_compressors(const char *text, bool for_matrices, struct mechanism *mechanism,
                                 struct error *error)
{
    mechanism->compressor_count = stage_count(mechanism);
    for (size_t i = 0; i < mechanism->compressor_count; i++) {
        text += strspn(text, " ");
        const size_t length = strcspn(text, ",");
        if ((text[length] == '\0') != (i + 1 == mechanism->compressor_count)) {
            return wrong_stage_count(mechanism, error);
        }
        char one[COMPRESSOR_TEXT_SIZE] = "";
        memcpy(one, text, length < sizeof one ? length : sizeof one - 1);
        if (!compressor_parse(one, &mechanism->compressors[i], error)) {
            return false;
        }
        text += length + 1;
    }
    return check_pairing(mechanism, for_matrices, error);
}

void mechanism_default_compressors(double multiple, struct mechanism *mechanism)
{
    const struct mechanism_spelling *base = &SPELLINGS[mechanism_base(mechanism)];
    mechanism->compressor_count = stage_count(mechanism);
    for (size_t i = 0; i < mechanism->compressor_count; i++) {
        const bool is_fixed = i == 0 && base->first_because != NULL;
        mechanism->compressors[i] =
            (struct compressor){is_fixed ? base->first : COMPRESSOR_TOP, multiple, true};
    }
}

void mechanism_format(const struct mechanism *mechanism, struct buffer *out)
{
    const struct mechanism_spelling *base = &SPELLINGS[mechanism_base(mechanism)];
    if (mechanism->kind == MECHANISM_V3) {
        buffer_printf(out, "%s:", SPELLINGS[MECHANISM_V3].name);
    }
    buffer_append_text(out, base->name);
    if (base->parameter != NULL) {
        buffer_printf(out, ":%s%s", base->parameter->key, number_format(mechanism->parameter).text);
    }
}

void mechanism_format_compressors(const struct mechanism *mechanism, struct buffer *out)
{
    for (size_t i = 0; i < mechanism->compressor_count; i++) {
        buffer_append_text(out, i > 0 ? "," : "");
        compressor_format(&mechanism->compressors[i], out);
    }
}

N3pc__Mechanism *mechanism_encode(const struct mechanism *mechanism, struct arena *arena)
{
    N3pc__Mechanism *message = arena_take(arena, 1, sizeof *message);
    n3pc__mechanism__init(message);
    message->kind = (N3pc__Mechanism__Kind)mechanism->kind;
    message->inner = (N3pc__Mechanism__Kind)mechanism->inner;
    message->parameter = mechanism->parameter;
    message->n_compressors = mechanism->compressor_count;
    message->compressors = arena_take(arena, MAX_PIECES, sizeof(N3pc__Compressor *));
    for (size_t i = 0; i < mechanism->compressor_count; i++) {
        message->compressors[i] = compressor_encode(&mechanism->compressors[i], arena);
    }
    return message;
}

bool mechanism_decode(const N3pc__Mechanism *message, struct mechanism *mechanism,
                      struct error *error)
{
    if (message == NULL || (unsigned)message->kind >= MECHANISM_COUNT ||
        (unsigned)message->inner >= MECHANISM_COUNT ||
        message->inner == N3PC__MECHANISM__KIND__V3) {
        return error_set(error, ERROR_PEER, "the mechanism is of an unknown kind");
    }
    *mechanism = (struct mechanism){
        .kind = (enum mechanism_kind)message->kind,
        .inner = (enum mechanism_kind)message->inner,
        .parameter = message->parameter,
        .compressor_count = message->n_compressors,
    };
    if (message->n_compressors != stage_count(mechanism)) {
        return wrong_stage_count(mechanism, error);
    }
    for (size_t i = 0; i < message->n_compressors; i++) {
        if (!compressor_decode(message->compressors[i], &mechanism->compressors[i], error)) {
            return false;
        }
    }
    return check_parameter(mechanism, error) && check_pairing(mechanism, true, error);
}

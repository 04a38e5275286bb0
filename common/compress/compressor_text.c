/* Compressors as the options and the protocol spell them. */
#include <math.h>
#include <string.h>

#include "common/compress/compressor.h"
#include "common/compress/quantise.h"
#include "common/util/number.h"

static const char *const NAMES[COMPRESSOR_COUNT] = {
    [COMPRESSOR_IDENTITY] = "identity",   [COMPRESSOR_TOP] = "top",
    [COMPRESSOR_RAND] = "rand",           [COMPRESSOR_RANK] = "rank",
    [COMPRESSOR_THRESHOLD] = "threshold", [COMPRESSOR_NATURAL] = "natural",
    [COMPRESSOR_TOP_LEK] = "top-lek",     [COMPRESSOR_RAND_SEQ] = "rand-seq",
    [COMPRESSOR_DITHER] = "dither",
};

bool compressor_check(const struct compressor *compressor, struct error *error)
{
    const double amount = compressor->amount;
    switch (compressor->kind) {
    case COMPRESSOR_IDENTITY:
    case COMPRESSOR_NATURAL:
        return true;
    case COMPRESSOR_DITHER:
        if ((amount == 0 || amount >= 1) && amount <= MOST_DITHER_LEVELS &&
            !compressor->per_dimension) {
            return true;
        }
        return error_set(error, ERROR_INPUT, "dither takes from 1 to %d levels, as in dither:8",
                         MOST_DITHER_LEVELS);
    case COMPRESSOR_THRESHOLD:
        if (amount > 0 && amount <= 1 && !compressor->per_dimension) {
            return true;
        }
        return error_set(error, ERROR_INPUT,
                         "threshold takes a fraction above 0 and up to 1, as in threshold:0.5");
    case COMPRESSOR_TOP:
    case COMPRESSOR_RAND:
    case COMPRESSOR_RANK:
    case COMPRESSOR_TOP_LEK:
    case COMPRESSOR_RAND_SEQ:
        if (amount > 0 && (compressor->per_dimension || amount == floor(amount))) {
            return true;
        }
        return error_set(error, ERROR_INPUT,
                         "%s takes a count of 1 or more, as in %s:2, or a multiple of the "
                         "dimension, as in %s:0.5d",
                         NAMES[compressor->kind], NAMES[compressor->kind], NAMES[compressor->kind]);
    default:
        return error_set(error, ERROR_INPUT, "the compressor is of an unknown kind");
    }
}

/* What is no amount becomes -1, which compressor_check() explains. */
static void parse_amount(const char *text, struct compressor *compressor)
{
    size_t length = strlen(text);
    compressor->per_dimension = length > 0 && text[length - 1] == 'd';
    length -= compressor->per_dimension;

    char digits[NUMBER_TEXT_SIZE] = "1"; /* "d" alone */
    if (length > 0 || !compressor->per_dimension) {
        const size_t kept = length < sizeof digits ? length : 0;
        memcpy(digits, text, kept);
        digits[kept] = '\0';
    }
    if (!number_parse(digits, &compressor->amount) || compressor->amount == 0) {
        compressor->amount = -1;
    }
}

bool compressor_parse(const char *text, struct compressor *compressor, struct error *error)
{
    const size_t length = strcspn(text, ":");
    for (size_t kind = 0; kind < COMPRESSOR_COUNT; kind++) {
        if (strlen(NAMES[kind]) != length || strncmp(NAMES[kind], text, length) != 0) {
            continue;
        }
        *compressor = (struct compressor){.kind = (enum compressor_kind)kind};
        if (text[length] == ':') {
            if (kind == COMPRESSOR_IDENTITY || kind == COMPRESSOR_NATURAL) {
                return error_set(error, ERROR_INPUT, "%s takes no amount", NAMES[kind]);
            }
            parse_amount(text + length + 1, compressor);
        }
        return compressor_check(compressor, error);
    }
    return error_set(error, ERROR_INPUT,
                     "'%s' is not one of identity, top:K, rand:K, rank:R, threshold:T, natural, "
                     "top-lek:K, rand-seq:K and dither:S",
                     text);
}

void compressor_format(const struct compressor *compressor, struct buffer *out)
{
    buffer_append_text(out, NAMES[compressor->kind]);
    if (compressor->kind != COMPRESSOR_IDENTITY && compressor->amount > 0) {
        buffer_printf(out, ":%s%s", number_format(compressor->amount).text,
                      compressor->per_dimension ? "d" : "");
    }
}

N3pc__Compressor *compressor_encode(const struct compressor *compressor, struct arena *arena)
{
    N3pc__Compressor *message = arena_take(arena, 1, sizeof *message);
    n3pc__compressor__init(message);
    message->kind = (N3pc__Compressor__Kind)compressor->kind;
    message->amount = compressor->amount;
    message->per_dimension = compressor->per_dimension;
    return message;
}

bool compressor_decode(const N3pc__Compressor *message, struct compressor *compressor,
                       struct error *error)
{
    *compressor = (struct compressor){(enum compressor_kind)message->kind, message->amount,
                                      message->per_dimension != 0};
    return compressor_check(compressor, error);
}

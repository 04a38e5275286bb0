#include "common/secure/window.h"

#include <math.h>

#include "common/secure/entropy.h"

bool part_is_rest(N3pc__Window__Part part)
{
    return part == N3PC__WINDOW__PART__HESSIAN_REST || part == N3PC__WINDOW__PART__PRODUCTS_REST;
}

bool part_is_mean(N3pc__Window__Part part)
{
    return part == N3PC__WINDOW__PART__LOSS || part == N3PC__WINDOW__PART__GRADIENT ||
           (part >= N3PC__WINDOW__PART__HESSIAN_DIAGONAL &&
            part <= N3PC__WINDOW__PART__PRODUCTS_REST);
}

static bool is_exponent(int32_t exponent)
{
    return exponent >= 4 * LOWEST_EXPONENT && exponent <= 4 * HIGHEST_EXPONENT;
}

bool window_is_valid(const N3pc__Window *window)
{
    const bool is_matrix = part_is_rest(window->part);
    bool valid = (unsigned)window->part < PART_COUNT && is_exponent(window->low) &&
                 (is_matrix ? window->n_levels : window->n_widths) == window->n_shifts;
    for (size_t j = 0; valid && j < window->n_shifts; j++) {
        valid = is_exponent(window->shifts[j]) &&
                (!is_matrix || 2 * (size_t)window->levels[j] < window->n_widths);
    }
    for (size_t i = 0; valid && i < window->n_widths; i++) {
        valid = window->widths[i] > 0 &&
                window->widths[i] <= (is_matrix ? WIDEST_MATRIX_FIELD : WIDEST_VECTOR_FIELD);
    }
    return valid;
}

static struct field vector_field(const N3pc__Window *window, size_t j, size_t *offset)
{
    const struct field field = {*offset, window->widths[j], window->low + window->shifts[j]};
    *offset += field.width;
    return field;
}

static struct field matrix_field(const N3pc__Window *window, size_t j, size_t k, size_t *offset)
{
    const struct field field = {*offset, window->widths[window->levels[j] + window->levels[k]],
                                window->low + window->shifts[j] + window->shifts[k]};
    *offset += field.width;
    return field;
}

size_t window_bits(const N3pc__Window *window)
{
    const bool is_matrix = part_is_rest(window->part);
    size_t bits = 0;
    for (size_t j = 0; j < window->n_shifts; j++) {
        if (!is_matrix) {
            vector_field(window, j, &bits);
        }
        for (size_t k = j + 1; is_matrix && k < window->n_shifts; k++) {
            matrix_field(window, j, k, &bits);
        }
    }
    return bits;
}

size_t masking_bits(const N3pc__Masking *masking)
{
    size_t bits = OVERFLOW_FIELD.width;
    for (size_t i = 0; i < masking->n_windows; i++) {
        bits += window_bits(masking->windows[i]);
    }
    return bits;
}

/* It leaves the top word free, so that the total still fits. */
static void put_noise(struct long_sum *sum, struct field field)
{
    uint32_t words[WIDEST_VECTOR_FIELD / LONG_SUM_WORD_BITS];
    entropy_fill((uint8_t *)words, sizeof words);
    for (uint32_t k = 0; (k + 2) * LONG_SUM_WORD_BITS <= field.width; k++) {
        long_sum_put(sum, field, ldexp(words[k], field.exponent + (int32_t)k * LONG_SUM_WORD_BITS),
                     COIN_FOR_NEAREST);
    }
}

void window_put(const N3pc__Window *window, const double *values, double factor,
                struct random *coins, struct long_sum *sum, size_t *offset)
{
    const size_t order = window->n_shifts;
    if (!part_is_rest(window->part)) {
        for (size_t j = 0; j < order; j++) {
            const struct field field = vector_field(window, j, offset);
            if (isnan(values[j])) {
                put_noise(sum, field);
            } else {
                long_sum_put(sum, field, factor * values[j], COIN_FOR_NEAREST);
            }
        }
        return;
    }
    for (size_t j = 0; j < order; values += order - j, j++) {
        for (size_t k = j + 1; k < order; k++) {
            const struct field field = matrix_field(window, j, k, offset);
            if (values[k - j] != 0) {
                long_sum_put(sum, field, factor * values[k - j], random_next(coins));
            }
        }
    }
}

void window_get(const N3pc__Window *window, struct long_sum_reader *reader, double factor,
                double *values, size_t *offset)
{
    const size_t order = window->n_shifts;
    if (!part_is_rest(window->part)) {
        for (size_t j = 0; j < order; j++) {
            values[j] = long_sum_get(reader, vector_field(window, j, offset)) / factor;
        }
        return;
    }
    for (size_t j = 0; j < order; values += order - j, j++) {
        for (size_t k = j + 1; k < order; k++) {
            values[k - j] = long_sum_get(reader, matrix_field(window, j, k, offset)) / factor;
        }
    }
}

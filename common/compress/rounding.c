#include "common/compress/rounding.h"

#include <float.h>
#include <math.h>

#include "common/compress/integers.h"
#include "common/linalg/simd.h"
#include "common/linalg/vector.h"
#include "common/util/double_bits.h"

enum {
    GRAIN_BITS = 13, /* a double's exponent and the top of its fraction */
    GRAIN_SHIFT = 63 - GRAIN_BITS,
    GRAINS_PER_OCTAVE = 4,
};

/* Products of two scales and a grain must stay in range. */
static const double SCALE_LIMIT = 0x1p300;

static int64_t grain_code(double grain)
{
    return (int64_t)bits_of_double(grain) >> GRAIN_SHIFT;
}

static double grain_of_code(int64_t code)
{
    return double_of_bits((uint64_t)code << GRAIN_SHIFT);
}

/* NaN becomes `least`. */
static INLINED double clamp(double value, double least, double most)
{
    const double raised = value > least ? value : least;
    return raised < most ? raised : most;
}

double grain_below(double value)
{
    return grain_of_code(grain_code(clamp(value, DBL_MIN, DBL_MAX)));
}

void grain_write(struct bit_writer *writer, double grain)
{
    bits_reserve(writer, 2);
    bits_put(writer, (uint64_t)grain_code(grain), GRAIN_BITS);
}

bool grain_read(struct bit_reader *reader, double *grain)
{
    *grain = grain_of_code((int64_t)bits_get(reader, GRAIN_BITS));
    return isnormal(*grain);
}

/* The grain that most scales share, if there is one (Boyer and Moore's vote). */
static int64_t commonest_code(uint32_t order, const double *scales)
{
    int64_t candidate = grain_code(1);
    uint32_t lead = 0;
    for (uint32_t i = 0; i < order; i++) {
        if (lead == 0) {
            candidate = grain_code(scales[i]);
        }
        lead = grain_code(scales[i]) == candidate ? lead + 1 : lead - 1;
    }
    return candidate;
}

void scales_round(uint32_t order, double *scales)
{
    for (uint32_t i = 0; i < order; i++) {
        scales[i] = clamp(scales[i], 4 / SCALE_LIMIT, SCALE_LIMIT / 4);
    }
    const int64_t phase = commonest_code(order, scales) % GRAINS_PER_OCTAVE;
    for (uint32_t i = 0; i < order; i++) {
        const int64_t nearby = grain_code(scales[i]) + 1 - phase;
        scales[i] = grain_of_code(nearby - nearby % GRAINS_PER_OCTAVE + phase);
    }
}

void scales_write(struct bit_writer *writer, uint32_t order, const double *scales)
{
    const int64_t base = commonest_code(order, scales);
    double *exponents = arena_take(writer->arena, order, sizeof *exponents);
    for (uint32_t i = 0; i < order; i++) {
        exponents[i] = (double)(grain_code(scales[i]) - base) / GRAINS_PER_OCTAVE;
    }
    const struct piece integers = integers_gather(order, exponents, writer->arena);
    grain_write(writer, grain_of_code(base));
    integers_write(writer, &integers, order);
}

bool scales_read(struct bit_reader *reader, uint32_t order, struct arena *arena, double *scales)
{
    double base = 0;
    struct piece exponents;
    if (!grain_read(reader, &base) || base < 1 / SCALE_LIMIT || base > SCALE_LIMIT ||
        !integers_read(reader, order, arena, &exponents)) {
        return false;
    }
    for (uint32_t i = 0; i < order; i++) {
        scales[i] = base;
    }
    for (size_t i = 0; i < exponents.count; i++) {
        const int64_t code = grain_code(base) + GRAINS_PER_OCTAVE * (int64_t)exponents.values[i];
        if (code < grain_code(1 / SCALE_LIMIT) || code > grain_code(SCALE_LIMIT)) {
            return false;
        }
        scales[exponents.positions[i]] = grain_of_code(code);
    }
    return true;
}

VECTORISED static void find_spacings(size_t order, double grain, const double *restrict scales,
                                     bool divide, double *restrict spacing)
{
    for (size_t i = 0; i < order; i++) {
        spacing[i] = clamp(divide ? grain / scales[i] : grain * scales[i], DBL_MIN, DBL_MAX);
    }
}

static struct lattice make_lattice(uint32_t order, double grain, const double *scales, bool divide,
                                   struct arena *arena)
{
    const struct lattice lattice = {order, arena_take(arena, order, sizeof(double))};
    find_spacings(order, grain, scales, divide, lattice.spacing);
    return lattice;
}

struct lattice lattice_of_gradients(uint32_t order, double grain, const double *scales,
                                    struct arena *arena)
{
    return make_lattice(order, grain, scales, false, arena);
}

struct lattice lattice_of_points(uint32_t order, double grain, const double *scales,
                                 struct arena *arena)
{
    return make_lattice(order, grain, scales, true, arena);
}

/* rint(value / spacing), in a form that vectorises: from 2^52 on, every double is whole. */
VECTORISED static void count_spacings(size_t order, const double *spacing, const double *values,
                                      double *counts)
{
#pragma omp simd
    for (size_t i = 0; i < order; i++) {
        const double count = values[i] / spacing[i];
        const double shift = copysign(fabs(count) < 0x1p52 ? 0x1p52 : 0, count);
        counts[i] = count + shift - shift;
    }
}

bool lattice_difference(const struct lattice *lattice, const double *target, const double *estimate,
                        struct arena *arena, struct piece *integers)
{
    const uint32_t order = lattice->order;
    double *from = arena_take(arena, order, sizeof *from);
    double *difference = arena_take(arena, order, sizeof *difference);
    count_spacings(order, lattice->spacing, estimate, from);
    count_spacings(order, lattice->spacing, target, difference);
    vector_subtract(order, difference, from, difference);
    *integers = integers_gather(order, difference, arena);
    return vector_largest_magnitude(order, difference) < INTEGER_LIMIT; /* false for NaN too */
}

bool lattice_apply(const struct lattice *lattice, const struct piece *integers, double *estimate)
{
    const struct space space = space_of_vector(lattice->order);
    count_spacings(lattice->order, lattice->spacing, estimate, estimate);
    if (integers != NULL) {
        piece_apply(integers, &space, 1, estimate);
    }
    for (uint32_t i = 0; i < lattice->order; i++) {
        estimate[i] *= lattice->spacing[i];
    }
    return vector_is_finite(lattice->order, estimate);
}

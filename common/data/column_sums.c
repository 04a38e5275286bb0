#include "common/data/column_sums.h"

#include <math.h>
#include <stdlib.h>

#include "common/data/decimal.h"
#include "common/data/missing.h"

/* A series that doubles has each term near the sum of those before it. */
static const double DWARFING = 2.5;

/* Designs and logarithms repeat a few values to any precision, so one column never proves much. */
static const double LEAST_CHANCE_WITHIN_RANGE = 1e-4;

/* Many programs print six digits. */
static const double PRINTING_ERROR = 5e-6;

/* As between 0.1 and the 0.0999999999999996 of a subtraction. */
static const double FLOATING_NOISE = 1e-12;

enum {
    MEASURED_DECIMALS = 4, /* from which values that do not repeat lie on no coarser grid */
    MOST_DECIMALS = 400,
};

static int decimals_of(struct cell cell, char mark)
{
    long decimals = 0;
    bool after_mark = false;
    for (const char *at = cell.start; at < cell.start + cell.size; at++) {
        if (*at == 'e' || *at == 'E') {
            decimals -= strtol(at + 1, NULL, 10) % MOST_DECIMALS;
            break;
        }
        decimals += after_mark && decimals < MOST_DECIMALS;
        after_mark |= *at == mark;
    }
    return (int)decimals;
}

struct entry entry_of(struct cell cell, char mark)
{
    double value = 0;
    if (cell_number(cell, (struct decimal_style){mark, true}, &value)) {
        return (struct entry){ENTRY_NUMBER, value, decimals_of(cell, mark)};
    }
    return (struct entry){missing_is_usual(cell) ? ENTRY_MISSING : ENTRY_WORD, 0, 0};
}

static double count_of(const struct column_sums *sums)
{
    return (double)sums->counts[ENTRY_NUMBER];
}

void column_sums_add(struct column_sums *sums, struct entry entry)
{
    const double before = count_of(sums);
    const double value = entry.value;
    sums->counts[entry.kind]++;
    if (entry.kind != ENTRY_NUMBER) {
        return;
    }
    if (before == 0) {
        sums->least = sums->most = sums->last = value;
    } else {
        const double off = value - sums->sum / before;
        sums->squares += off * off * before / (before + 1);
    }
    const double step = fabs(value - sums->last);
    const bool differs = step > FLOATING_NOISE * fabs(value);
    sums->step = differs && (sums->step == 0 || step < sums->step) ? step : sums->step;
    sums->repeats |= before > 0 && !differs;
    sums->sum += value;
    sums->least = value < sums->least ? value : sums->least;
    sums->most = value > sums->most ? value : sums->most;
    sums->falls |= value < sums->last;
    sums->last = value;
    sums->decimals = entry.decimals > sums->decimals ? entry.decimals : sums->decimals;
}

bool column_sums_lack(const struct column_sums *sums, enum entry_kind kind)
{
    return sums->counts[kind] == 0 && (kind == ENTRY_MISSING || count_of(sums) > 0);
}

static double largest_of(const struct column_sums *sums)
{
    return fmax(fabs(sums->least), fabs(sums->most));
}

bool column_sums_dwarfed(const struct column_sums *sums, double value)
{
    return fabs(value) > DWARFING * largest_of(sums);
}

double column_sums_match(const struct column_sums *sums, struct entry entry, double expected)
{
    const double miss = fabs(entry.value - expected);
    const double count = count_of(sums);
    /* The first test spares most cells the powers. */
    if (count == 0 || expected == 0 || !(miss <= fabs(expected) / 4)) {
        return (double)NAN;
    }
    /* A spreadsheet adds up its exact values, and saves them as rounded as it shows them. */
    const double unit = pow(10, -entry.decimals);
    const double own_unit = pow(10, -sums->decimals);
    const double rounding =
        sums->decimals > 0 ? own_unit * sqrt(count) * fmin(1, fabs(expected / sums->sum)) : 0;
    const bool is_shortened = entry.decimals < sums->decimals && fabs(expected) < 1e4 * unit;
    if (miss > (is_shortened ? own_unit : unit) / 2 + rounding + PRINTING_ERROR * fabs(expected)) {
        return (double)NAN;
    }
    const bool is_off_grid = !column_sums_dwarfed(sums, entry.value) &&
                             (entry.decimals > sums->decimals ||
                              (sums->decimals >= MEASURED_DECIMALS && !sums->repeats));
    const double grid = sums->step > 0 ? sums->step : largest_of(sums);
    const double window = fmax(2 * miss, is_off_grid ? fmin(unit, own_unit) : grid);
    const double spread = fmax(sqrt(sums->squares / count), fabs(entry.value - sums->sum / count));
    const double chance = window < spread ? window / spread : 1;
    return column_sums_dwarfed(sums, entry.value) ? chance * largest_of(sums) / fabs(entry.value)
                                                  : fmax(chance, LEAST_CHANCE_WITHIN_RANGE);
}

bool column_sums_indifferent(const struct column_sums *sums, double value)
{
    const size_t rows =
        sums->counts[ENTRY_MISSING] + sums->counts[ENTRY_WORD] + sums->counts[ENTRY_NUMBER];
    return count_of(sums) == 0 || (value == 0 && fabs(sums->sum) <= 1e-6 * largest_of(sums)) ||
           (value == sums->least && value == sums->most) || value == count_of(sums) ||
           value == (double)rows || fabs(value - 2 * sums->last) < PRINTING_ERROR * fabs(value) ||
           (!sums->falls && value == sums->last + 1);
}

bool column_sums_suspect(const struct column_sums *sums, struct entry entry, size_t rows)
{
    if (entry.kind != ENTRY_NUMBER) {
        return column_sums_lack(sums, entry.kind);
    }
    /* A column that only rises, like a count or a time, has left its first values behind. */
    const double least_sum =
        sums->falls || sums->step == 0 ? 0 : fabs(sums->sum) / count_of(sums) * (double)rows / 4;
    return count_of(sums) > 0 &&
           (entry.decimals > sums->decimals ||
            (column_sums_dwarfed(sums, entry.value) && fabs(entry.value) > least_sum));
}

/* The unit of each expression that is a time, and is taken as a number. */
#ifndef N3PC_COMMON_FORMULA_QUANTITIES_H
#define N3PC_COMMON_FORMULA_QUANTITIES_H

#include "common/data/dates.h"
#include "common/data/names.h"

/* A zeroed list is empty. */
struct quantities {
    struct names names;
    enum unit *units;
    size_t capacity;
    bool has_text_dates; /* behind one of them, which release 1.1 could not work out */
};

/* UNIT_PLAIN if it is not listed. Names match as those of columns do. */
enum unit quantities_unit(const struct quantities *quantities, const char *name);

/* Adds a copy of the name, unless it is listed or the unit is plain. */
void quantities_add(struct quantities *quantities, const char *name, enum unit unit,
                    struct arena *arena);

#endif

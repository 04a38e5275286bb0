/* The result of a tabulation: the figures of a descriptive table, or a listing of columns. */
#ifndef N3PC_SERVER_DESCRIBE_DESCRIPTION_H
#define N3PC_SERVER_DESCRIBE_DESCRIPTION_H

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

#include "common/data/dates.h"
#include "common/data/names.h"

/* One variable or level in one group. What does not apply, or is withheld, is NAN. */
struct figures {
    double n;
    double missing;
    double mean;
    double sd;
    double percent;
};

struct description_line {
    const char *variable;
    const char *level; /* NULL on the line of the variable itself */
    bool has_levels;   /* of the variable */
    enum unit unit;    /* of its mean */
    /* In a table: over all rows, and then in each group. */
    struct figures *figures;
    /* In a listing: at each site, or NULL where it has no such column. */
    const char **types;
    bool sites_disagree;
};

struct description {
    bool is_listing;
    const char *by;      /* NULL without groups */
    struct names groups; /* in a listing, the sites */
    struct names sites;
    const char *caveat; /* a phrase on the sites that it does not cover, or NULL */
    uint64_t rows;
    struct description_line *lines;
    size_t line_count;
};

#endif

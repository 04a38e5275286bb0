/* The stated limits. Input past them is refused before anything is allocated for it. */
#ifndef N3PC_COMMON_UTIL_LIMITS_H
#define N3PC_COMMON_UTIL_LIMITS_H

enum {
    MAX_DIMENSION = 16000,       /* coefficients of a formula, or in a dense matrix's row */
    MAX_COEFFICIENTS = 50000000, /* of a wide model */
    MAX_INDEX = 2147483647,      /* of a LIBSVM feature */
    /* A larger model takes seconds to write as text, so a stop leaves it in the checkpoint. */
    MOST_COEFFICIENTS_ON_STOP = 500000,
    MAX_SKETCH_ENTRIES = 1 << 26,
    MAX_CLIENTS = 10000,
    /* Of two sites, each could take its own part from the sum. Keys grow with the square. */
    FEWEST_SECURE_SITES = 3,
    MOST_SECURE_SITES = 1000,
    MAX_ROUNDS = 1000000,
    MAX_NAME_BYTES = 64, /* of a site's name, as in a certificate's common name */
    MAX_FORMULA_BYTES = 32 * 1024,
    MAX_LEVELS = 1000,    /* of a factor, or classes of an outcome */
    MAX_TEXT_BYTES = 255, /* of a level or a column's name */
};

#endif

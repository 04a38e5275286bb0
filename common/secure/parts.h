/* A reply as the arrays of numbers that are masked, and back.
 *
 * A site turns its own reply into parts, and the server turns their totals into the reply that
 * one site with all the rows would have sent. A field that this file does not know of stops the
 * job, and so is neither leaked nor lost. */
#ifndef N3PC_COMMON_SECURE_PARTS_H
#define N3PC_COMMON_SECURE_PARTS_H

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

#include <n3pc.pb-c.h>

#include "common/secure/window.h"
#include "common/util/arena.h"

/* The order of each part; 0 for one that is absent. */
struct part_orders {
    size_t of[PART_COUNT];
};

/* The rest of a matrix is held as the whole packed matrix, whose diagonal does not count. */
struct parts {
    struct part_orders orders;
    double *values[PART_COUNT];
};

struct part_orders parts_for_request(const N3pc__Request *request, uint32_t dimension);

/* The length of a part's array. */
size_t part_length(N3pc__Window__Part part, size_t order);

/* All 0, in `arena`. */
struct parts parts_make(struct part_orders orders, struct arena *arena);

/* Reads a total of whole numbers. Anything else is damage, and gives 0 and false. */
bool parts_read_count(double value, uint64_t *count);

enum parts_result {
    PARTS_FOUND,
    PARTS_OVERFLOW, /* a number is missing or too large to add up */
    PARTS_UNKNOWN,  /* the message holds something that cannot be masked */
};

/* The parts are made in `arena`. A site without held-out rows counts as having sums of 0. */
enum parts_result parts_of_reply(const N3pc__Request *request, const N3pc__Reply *reply,
                                 uint32_t dimension, struct arena *arena, struct parts *parts);

/* The reply borrows from the parts, and writes the diagonals into their matrices. */
N3pc__Reply parts_to_reply(const struct parts *parts, struct arena *arena);

/* The packed Hessian alone, likewise. */
double *parts_hessian(const struct parts *parts);

#endif

/* A reply or a profile as the arrays of numbers that are masked, and back.
 *
 * A site turns its own message into parts, and the server turns their totals into the message that
 * one site with all the rows would have sent. This is the one place that lists what is a sum over
 * rows. A field that it does not know of stops the job, and so is neither leaked nor lost. */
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
struct part_orders parts_for_roster(const N3pc__Question *question);

/* The length of a part's array. */
size_t part_length(N3pc__Window__Part part, size_t order);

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

/* Splits a profile into its census and its `names`, which borrow from it. */
enum parts_result parts_of_profile(const N3pc__Question *question, const N3pc__Profile *profile,
                                   struct arena *arena, struct parts *parts, N3pc__Profile *names);

/* The names alone, whatever else a site has sent. They borrow from the profile. */
N3pc__Profile profile_names(const N3pc__Profile *profile);

/* Adds a census to names. It returns false on counts that no rows can have. */
bool parts_to_profile(const struct parts *parts, struct arena *arena, N3pc__Profile *profile);

#endif

/* The guard against a job that sets a few rows apart, or that asks for rare levels. */
#ifndef N3PC_CLIENT_SITE_SINGLING_H
#define N3PC_CLIENT_SITE_SINGLING_H

#include "client/site/guards.h"

/* After this, the site may tell whether it has a level that the
 * job names. */
bool singling_check_namings(const struct guards *guards, struct extract *extract,
                            struct site_error *error);

/* Nothing else about the levels may leave the site until this has passed. */
bool singling_check(const struct guards *guards, struct extract *extract, struct site_error *error);

/* For values that were provisional then, since the server has had its say in them. */
bool singling_check_settled(const struct guards *guards, struct extract *extract,
                            struct site_error *error);

/* All of those for the rows of --test, whose loss leaves the site: before and after that say. */
bool singling_check_held_out(const struct guards *guards, struct extract *extract,
                             struct site_error *error);
bool singling_check_held_out_settled(const struct guards *guards, struct extract *extract,
                                     struct site_error *error);

#endif

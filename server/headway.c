#include "server/headway.h"

#include <math.h>

/* In periods. */
enum {
    LEAST_PATIENCE = 100
};

/* Parts of a figure. Rounding alone seldom takes off as much. */
static const double NOTABLE_FALL = 1e-9;
static const double NOTABLE_SHRINKING = 0.05;

/* A norm that has grown by more than this is not on its way down. */
static const double MOST_GROWTH = 100;

static void lower(struct low_mark *mark, uint32_t round, double value, double notable)
{
    if (isfinite(value) && (!mark->is_set || value < mark->value - notable * fabs(mark->value))) {
        *mark = (struct low_mark){true, value, round};
    }
}

void headway_note(struct headway *headway, uint32_t round, double objective, double gradient_norm)
{
    if (!headway->norm.is_set) {
        headway->first_round = round;
        headway->first_norm = gradient_norm;
    }
    lower(&headway->objective, round, objective, NOTABLE_FALL);
    lower(&headway->norm, round, gradient_norm, NOTABLE_SHRINKING);
    lower(&headway->halved_norm, round, gradient_norm, 0.5);
}

static uint32_t last_gain(const struct headway *headway)
{
    return headway->objective.round > headway->norm.round ? headway->objective.round
                                                          : headway->norm.round;
}

/* A slow method is given as long again as it took to get there. */
static bool is_long_ago(const struct headway *headway, uint32_t then, uint32_t now)
{
    return now >= then + LEAST_PATIENCE * fmax(headway->period, 1) &&
           now + headway->first_round >= 2 * (uint64_t)then;
}

bool headway_has_ended(const struct headway *headway, uint32_t round, double tolerance)
{
    return tolerance > 0 && headway->objective.is_set &&
           is_long_ago(headway, last_gain(headway), round);
}

bool headway_is_promising(const struct headway *headway, uint32_t round, double gradient_norm)
{
    return !headway->norm.is_set || !(gradient_norm > MOST_GROWTH * headway->first_norm ||
                                      is_long_ago(headway, headway->halved_norm.round, round));
}

/* Whether the rounds of a method are getting anywhere. */
#ifndef N3PC_SERVER_HEADWAY_H
#define N3PC_SERVER_HEADWAY_H

#include <stdbool.h>
#include <stdint.h>

/* The course of a figure that should fall. */
struct low_mark {
    bool is_set;
    double value;
    uint32_t round; /* in which it last fell notably */
};

/* A zeroed one is ready. */
struct headway {
    double period; /* rounds that the method may need for one gain, if more than 1 */
    uint32_t first_round;
    double first_norm;
    struct low_mark objective;
    struct low_mark norm;
    struct low_mark halved_norm;
};

/* Either figure may be NAN, for not known. */
void headway_note(struct headway *headway, uint32_t round, double objective, double gradient_norm);

/* Whether neither has fallen for so long that no other gain is to be expected. A tolerance of 0
 * asks for every round all the same, as a study of a method may want them. */
bool headway_has_ended(const struct headway *headway, uint32_t round, double tolerance);

/* Whether the norm falls at a pace that would reach the optimum with some more rounds. */
bool headway_is_promising(const struct headway *headway, uint32_t round, double gradient_norm);

#endif

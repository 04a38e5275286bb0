/* When to write a checkpoint: each model of a slow run, without slowing a quick one. */
#ifndef N3PC_SERVER_PACE_H
#define N3PC_SERVER_PACE_H

#include <stdint.h>

/* Zeroed before the first checkpoint. Times are in the caller's seconds. */
struct pace {
    uint64_t count;
    double last_end;
    double paid_off_at; /* when the run will have lasted long enough for the time spent so far */
};

/* When a new model may be saved, which is `now` or earlier for at once. */
double pace_next(const struct pace *pace, double now, double age_of_run);

void pace_count(struct pace *pace, double start, double end);

#endif

/* The real engines in virtual time, joined by connections that delay, die and lose what they
 * carry. Everything follows from the schedule, so a run repeats exactly. */
#ifndef N3PC_TESTS_SIM_WORLD_H
#define N3PC_TESTS_SIM_WORLD_H

#include <stdbool.h>

#include "tests/sim/ending.h"
#include "tests/sim/schedule.h"

/* With `trace`, it prints each fault and each log line. */
struct ending world_run(const struct schedule *schedule, bool trace);

#endif

/* The main program of every unit test. */
#ifndef N3PC_TESTS_UNIT_RUNNER_H
#define N3PC_TESTS_UNIT_RUNNER_H

#include <check.h>

/* Each test file defines this, and adds its tests to `tests`. */
void add_tests(TCase *tests);

#endif

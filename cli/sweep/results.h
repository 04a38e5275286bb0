/* A sweep's files. They are whole after each run, so a sweep that is stopped can be drawn. */
#ifndef N3PC_CLI_SWEEP_RESULTS_H
#define N3PC_CLI_SWEEP_RESULTS_H

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

#include "server/report/study.h"

/* Writes sweep.json, and the headers of sweep.csv and curves.csv. */
bool results_start(const char *folder, const struct options *options, uint32_t sites,
                   const struct option_set *varied, struct error *error);

/* Appends a run, whose number counts from 1. */
bool results_add(const char *folder, size_t number, const struct trial *trial, struct error *error);

#endif

/* Names the terms along which the data are separated. */
#ifndef N3PC_SERVER_ANALYSIS_CULPRITS_H
#define N3PC_SERVER_ANALYSIS_CULPRITS_H

#include <stdbool.h>

#include "server/analysis/separation.h"
#include "server/run.h"

/* Ends the run as separated, naming the terms that do most to separate. Returns a flag for each
 * coefficient, set if it runs to infinity, which the caller frees. */
bool *culprits_report(struct separation *separation, struct run *run);

#endif

#include "server/pace.h"

#include <math.h>

static const double LEAST_AGE = 0.1; /* a shorter run never waits for the disk */
static const double LEAST_GAP = 0.03;
static const double SHARE_OF_TIME = 0.05;
static const double CREDIT = 0.025; /* so that one slow write does not hold back the next */

double pace_next(const struct pace *pace, double now, double age_of_run)
{
    const double affordable_at = pace->paid_off_at - CREDIT / SHARE_OF_TIME;
    return fmax(now + (LEAST_AGE - age_of_run), fmax(pace->last_end + LEAST_GAP, affordable_at));
}

void pace_count(struct pace *pace, double start, double end)
{
    pace->count++;
    pace->last_end = end;
    pace->paid_off_at = fmax(pace->paid_off_at, start) + (end - start) / SHARE_OF_TIME;
}

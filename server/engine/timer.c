#include "server/engine/timer.h"

#include <math.h>

struct timer timer_at(double seconds)
{
    return (struct timer){.now = seconds, .origin = NAN, .deadline = INFINITY};
}

void timer_follow(struct timer *timer, double driver_time)
{
    if (isnan(timer->origin)) {
        timer->origin = driver_time - timer->now;
    }
    timer->now = driver_time - timer->origin;
}

void timer_zero(struct timer *timer)
{
    timer->deadline -= timer->now;
    timer->origin += timer->now;
    timer->now = 0;
}

void timer_wake_at(struct timer *timer, double time)
{
    timer->deadline = time < timer->deadline ? time : timer->deadline;
}

void timer_put_off(struct timer *timer, double seconds)
{
    timer->deadline += seconds;
}

void timer_clear(struct timer *timer)
{
    timer->deadline = INFINITY;
}

double timer_driver_deadline(const struct timer *timer)
{
    /* Rounded up, so that a tick at this very time is not found to be early. */
    return isinf(timer->deadline) ? timer->deadline : timer->origin + timer->deadline + 1e-6;
}

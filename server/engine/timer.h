/* A run's time: the seconds that it has lasted, and when it next wants an EVENT_TICK. */
#ifndef N3PC_SERVER_ENGINE_TIMER_H
#define N3PC_SERVER_ENGINE_TIMER_H

struct timer {
    double now;
    double origin;   /* the driver's time when `now` was 0; NAN before the first event */
    double deadline; /* infinite for never */
};

/* It stands at `seconds` until the first event. */
struct timer timer_at(double seconds);

void timer_follow(struct timer *timer, double driver_time);

/* Makes this moment 0. The deadline keeps its distance. */
void timer_zero(struct timer *timer);

/* Brings the deadline forward to `time`, unless it is earlier already. */
void timer_wake_at(struct timer *timer, double time);

void timer_put_off(struct timer *timer, double seconds);

/* Drops the deadline. Every part that still needs one must then ask again. */
void timer_clear(struct timer *timer);

/* The deadline on the driver's clock. */
double timer_driver_deadline(const struct timer *timer);

#endif

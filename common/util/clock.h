/* Time for drivers. The engines are told the time and never read it. */
#ifndef N3PC_COMMON_UTIL_CLOCK_H
#define N3PC_COMMON_UTIL_CLOCK_H

/* Seconds since an arbitrary moment; never goes back. */
double clock_seconds(void);

#endif

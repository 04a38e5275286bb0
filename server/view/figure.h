/* Numbers as people read them. One that is not known, a NAN, reads as a dash. */
#ifndef N3PC_SERVER_VIEW_FIGURE_H
#define N3PC_SERVER_VIEW_FIGURE_H

#include <stddef.h>

struct figure {
    char text[40];
};

typedef struct figure figure_style(double value);

struct figure figure_count(double count);     /* 49,749, and 12.4 for a mean */
struct figure figure_bytes(double bytes);     /* 14.4 kB, in powers of 1000 */
struct figure figure_seconds(double seconds); /* 48 ms, 3 min 20 s */
struct figure figure_brief(double value);     /* 0.333, 4.2e−10 */
struct figure figure_p(double p);             /* 0.031, < 1e−300 */

/* With that many significant digits. */
struct figure figure_digits(double value, int significant);

/* A label for a logarithmic axis. */
struct figure figure_power_of_ten(int exponent);

/* "1 site", "1,000 sites". */
struct figure figure_of(size_t count, const char *noun);

#endif

/* Runs side by side: a line and a row for each setting, with its seeds taken together. */
#ifndef N3PC_SERVER_REPORT_COMPARISON_H
#define N3PC_SERVER_REPORT_COMPARISON_H

#include <stdbool.h>
#include <stddef.h>

#include "common/util/arena.h"
#include "common/util/buffer.h"
#include "server/report/selection.h"

struct variant {
    const char *label;
    const struct trial *median;
    size_t runs;
    size_t converged;
    size_t colour;
};

struct comparison {
    struct variant *variants;
    size_t count;
    double optimum; /* NAN if the runs do not solve the same problem */
    bool optimum_is_sure;
};

/* Labels name the case, and those of the `varied` options that differ within it. */
struct comparison comparison_make(struct selection trials, const struct option_set *varied,
                                  struct arena *arena);

/* The optimality gap by traffic and by round. Gradient norms follow if they are asked for, and
 * stand in where there is no common optimum. */
void comparison_draw_charts(struct buffer *out, const struct comparison *comparison,
                            bool with_gradients);

/* A row for each variant, with the figures of its median run. */
void comparison_draw_table(struct buffer *out, const struct comparison *comparison);

/* The main chart alone, as an SVG file. */
void comparison_draw_file(struct buffer *out, const struct comparison *comparison,
                          const char *subtitle);

#endif

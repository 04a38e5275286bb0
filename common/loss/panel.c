#include "common/loss/panel.h"

#include <cblas.h>
#include <math.h>

#include "common/linalg/vector.h"

enum {
    PANEL_VECTORS = 256
};

struct panel panel_create(uint32_t order, struct arena *arena)
{
    return (struct panel){
        .order = order,
        .vectors = arena_take(arena, (size_t)PANEL_VECTORS * order, sizeof(double)),
        .square = arena_zeroed(arena, (size_t)order * order, sizeof(double)),
    };
}

static void flush(struct panel *panel)
{
    const blasint order = (blasint)panel->order;
    cblas_dsyrk(CblasColMajor, CblasLower, CblasNoTrans, order, (blasint)panel->waiting, 1,
                panel->vectors, order, 1, panel->square, order);
    panel->waiting = 0;
}

void panel_add(struct panel *panel, double weight, const double *vector)
{
    double *slot = panel->vectors + panel->waiting * panel->order;
    vector_copy(panel->order, vector, slot);
    vector_scale(panel->order, sqrt(weight), slot);
    if (++panel->waiting == PANEL_VECTORS) {
        flush(panel);
    }
}

void panel_pour(struct panel *panel, double factor, double *matrix)
{
    flush(panel);
    const size_t order = panel->order;
    for (size_t row = 0; row < order; matrix += order - row, row++) {
        vector_add_scaled(order - row, factor, panel->square + row * order + row, matrix);
    }
}

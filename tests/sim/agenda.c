#include "tests/sim/agenda.h"

#include <math.h>
#include <stdlib.h>

void agenda_add(struct agenda *agenda, struct happening happening)
{
    agenda->items =
        memory_reserve(agenda->items, &agenda->capacity, agenda->count + 1, sizeof happening);
    size_t place = agenda->count++;
    for (; place > 0 && agenda->items[place - 1].time <= happening.time; place--) {
        agenda->items[place] = agenda->items[place - 1];
    }
    agenda->items[place] = happening;
}

double agenda_next_time(const struct agenda *agenda)
{
    return agenda->count > 0 ? agenda->items[agenda->count - 1].time : (double)INFINITY;
}

struct happening agenda_take(struct agenda *agenda)
{
    return agenda->items[--agenda->count];
}

void agenda_free(struct agenda *agenda)
{
    for (size_t i = 0; i < agenda->count; i++) {
        buffer_free(&agenda->items[i].frame);
    }
    free(agenda->items);
}

#include "server/report/selection.h"

#include <stdlib.h>
#include <string.h>

#include "common/util/memory.h"

static const size_t ITEM_SIZE = sizeof(const struct trial *);

struct selection selection_of(const struct study *study, struct arena *arena)
{
    const struct selection all = {arena_take(arena, study->count, ITEM_SIZE), study->count};
    for (size_t i = 0; i < study->count; i++) {
        all.trials[i] = &study->trials[i];
    }
    return all;
}

bool selection_take(struct selection *rest, const struct option_set *on, bool by_name,
                    struct selection *group)
{
    if (rest->count == 0) {
        return false;
    }
    *group = (struct selection){rest->trials, 1};
    const struct trial *first = rest->trials[0];
    for (size_t i = 1; i < rest->count; i++) {
        const struct trial *trial = rest->trials[i];
        if ((!by_name || strcmp(trial->name, first->name) == 0) && trials_agree(trial, first, on)) {
            const struct trial **place = group->trials + group->count;
            memmove(place + 1, place, (i - group->count++) * ITEM_SIZE);
            *place = trial;
        }
    }
    rest->trials += group->count;
    rest->count -= group->count;
    return true;
}

struct option_set selection_differences(struct selection selection, const struct option_set *among)
{
    struct option_set differing = {0};
    for (enum option_id id = 0; id < OPTION_COUNT; id++) {
        for (size_t i = 1; i < selection.count && among->has[id] && !differing.has[id]; i++) {
            differing.has[id] =
                strcmp(selection.trials[i]->settings[id], selection.trials[0]->settings[id]) != 0;
        }
    }
    return differing;
}

static int compare_costs(const void *first, const void *second)
{
    const struct trial *a = *(const struct trial *const *)first;
    const struct trial *b = *(const struct trial *const *)second;
    if (trial_cost(a) != trial_cost(b)) {
        return trial_cost(a) < trial_cost(b) ? -1 : 1;
    }
    return (a > b) - (a < b);
}

const struct trial *selection_median(struct selection selection)
{
    const struct trial **sorted = memory_copy(selection.trials, selection.count, ITEM_SIZE);
    qsort(sorted, selection.count, ITEM_SIZE, compare_costs);
    const struct trial *median = sorted[selection.count / 2];
    free(sorted);
    return median;
}

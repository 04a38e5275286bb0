#include "server/report/study.h"

#include <math.h>
#include <string.h>

#include "server/view/run_parts.h"

struct trial trial_of(const char *name, const struct progress *progress)
{
    struct trial trial = {.name = name, .progress = *progress};
    for (enum option_id id = 0; id < OPTION_COUNT; id++) {
        trial.settings[id] = run_setting(progress, option_name(id));
    }
    return trial;
}

double trial_cost(const struct trial *trial)
{
    const double bytes = trial->progress.totals.bytes_up + trial->progress.totals.bytes_down;
    return trial->progress.status == STATUS_CONVERGED && !isnan(bytes) ? bytes : (double)INFINITY;
}

static bool value_explains_itself(enum option_id id)
{
    return id == OPTION_LOSS || id == OPTION_FORMULA || id == OPTION_METHOD ||
           id == OPTION_HESSIAN || id == OPTION_HESSIAN_COMPRESSOR;
}

void trial_list_settings(struct buffer *list, const struct trial *trial,
                         const struct option_set *chosen)
{
    for (enum option_id id = 0; id < OPTION_COUNT; id++) {
        if (chosen->has[id] && trial->settings[id][0] != '\0') {
            buffer_append_text(list, list->size > 0 ? ", " : "");
            if (!value_explains_itself(id)) {
                buffer_printf(list, "%s=", option_name(id));
            }
            buffer_append_text(list, trial->settings[id]);
        }
    }
}

struct option_set problem_options(void)
{
    return (struct option_set){{[OPTION_LOSS] = true,
                                [OPTION_LAMBDA] = true,
                                [OPTION_INTERCEPT] = true,
                                [OPTION_FORMULA] = true,
                                [OPTION_WEIGHTS] = true,
                                [OPTION_SUBSET] = true,
                                [OPTION_LEVELS] = true,
                                [OPTION_ORDERED] = true}};
}

bool trials_agree(const struct trial *a, const struct trial *b, const struct option_set *on)
{
    for (enum option_id id = 0; id < OPTION_COUNT; id++) {
        if (on->has[id] && strcmp(a->settings[id], b->settings[id]) != 0) {
            return false;
        }
    }
    return true;
}

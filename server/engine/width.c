#include "server/engine/width.h"

#include "common/util/limits.h"
#include "common/util/number.h"
#include "common/wire/protocol.h"
#include "server/method.h"

bool width_admits(const struct schema *schema, uint32_t level, struct error *error)
{
    return schema == NULL || !schema_lists_features(schema) || level >= LEAN_LEVEL ||
           error_set(error, ERROR_INPUT,
                     "its client is too old for a model of over %d coefficients or indices; "
                     "upgrade it",
                     MAX_DIMENSION);
}

static bool refuse_matrix(const struct run *run, const char *what, const char *remedy,
                          struct error *error)
{
    const struct scaled_bytes size =
        number_scale_bytes((double)run->dimension * run->dimension * sizeof(double));
    return error_set(error, ERROR_INPUT,
                     "%s needs a dense matrix, which for these %u coefficients would take %.*f %s "
                     "of memory; the limit for that is %d coefficients, so %s",
                     what, run->dimension, size.amount < 100, size.amount, size.unit, MAX_DIMENSION,
                     remedy);
}

static bool check_job(const struct run *run, struct error *error)
{
    const struct job *job = run->job;
    if (job->method != &METHOD_AUTO && job->checked_method != &METHOD_LBFGS) {
        return refuse_matrix(run, "this --method", "use --method auto or lbfgs", error);
    }
    if (!job->is_penalised) {
        return refuse_matrix(run, "a fit without a penalty", "give a --lambda above 0", error);
    }
    if (job->participation != 0) {
        return refuse_matrix(run, "--participation", "leave it out", error);
    }
    if (job->loss.variant->bounded || job->loss.family->start_extras != NULL) {
        return refuse_matrix(run, "finding a start for this --loss", "choose another", error);
    }
    return true;
}

bool width_check(const struct run *run, struct error *error)
{
    for (uint32_t i = 0; i < run->member_count; i++) {
        if (!width_admits(run->schema, run->members[i].level, error)) {
            return error_wrap(error, "%s", run->members[i].name);
        }
    }
    return run->schema == NULL || !schema_is_wide(run->schema) || check_job(run, error);
}

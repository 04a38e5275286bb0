#include "client/problem.h"

static void destroy_objectives(struct problem *problem)
{
    if (problem->test != NULL) {
        objective_destroy(problem->test);
    }
    if (problem->train != NULL) {
        objective_destroy(problem->train);
    }
    problem->train = problem->test = NULL;
}

/* Conditions the rows further, and makes their objectives. */
static void prepare(struct problem *problem, struct site *site, struct conditioning conditioning,
                    struct pool *pool)
{
    destroy_objectives(problem);
    site_condition(site, problem->schema,
                   conditioning_from(conditioning, problem->conditioning.count));
    arena_reset(&problem->storage);
    problem->conditioning = conditioning_copy(conditioning, &problem->storage);
    const uint32_t classes = schema_classes(problem->schema);
    problem->train = objective_create(&problem->loss, problem->rows, classes, pool);
    if (problem->held_out != NULL && problem->held_out->rows > 0) {
        problem->test = objective_create(&problem->loss, problem->held_out, classes, pool);
    }
}

bool problem_bind(struct problem *problem, struct site *site, struct loss_spec loss,
                  struct schema *schema, struct conditioning conditioning, struct pool *pool,
                  struct site_error *error)
{
    if (problem->schema != NULL && schema_equal(schema, problem->schema) &&
        loss.sigma == problem->loss.sigma &&
        conditioning_starts_with(conditioning, problem->conditioning)) {
        schema_destroy(schema);
        if (conditioning.count > problem->conditioning.count) {
            prepare(problem, site, conditioning, pool);
        }
        return true;
    }
    problem_release(problem);
    const struct dataset *train = NULL;
    const struct dataset *test = NULL;
    if (!site_bind(site, schema, &train, &test, error)) {
        schema_destroy(schema);
        return false;
    }
    *problem = (struct problem){
        .loss = loss,
        .schema = schema,
        .dimension = schema_dimension(schema),
        .rows = train,
        .held_out = test,
    };
    prepare(problem, site, conditioning, pool);
    return true;
}

void problem_release(struct problem *problem)
{
    destroy_objectives(problem);
    schema_destroy(problem->schema);
    arena_free(&problem->storage);
    *problem = (struct problem){0};
}

#include "client/problem.h"

bool problem_bind(struct problem *problem, struct site *site, struct loss_spec loss,
                  struct schema *schema, struct pool *pool, struct site_error *error)
{
    if (problem->schema != NULL && schema_equal(schema, problem->schema) &&
        loss.sigma == problem->loss.sigma) {
        schema_destroy(schema);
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
        .train = objective_create(&loss, train, schema_classes(schema), pool),
    };
    if (test != NULL && test->rows > 0) {
        problem->test = objective_create(&loss, test, schema_classes(schema), pool);
        problem->test_rows = test->rows;
    }
    return true;
}

void problem_release(struct problem *problem)
{
    if (problem->test != NULL) {
        objective_destroy(problem->test);
    }
    if (problem->schema != NULL) {
        objective_destroy(problem->train);
        schema_destroy(problem->schema);
    }
    *problem = (struct problem){0};
}

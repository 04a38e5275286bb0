/* The method of `n3pc describe`. The first exchange gives the counts and the means. A second, about
 * those means, gives squares that lose no digits however far the values are from 0. */
#include <math.h>
#include <stdlib.h>

#include "server/describe/layout.h"
#include "server/describe/listing.h"
#include "server/method.h"
#include "server/sums/pooled.h"

struct tabulating {
    struct arena storage; /* of the attempt under way, and of its result */
    N3pc__Tally tally;
    enum unit units[MAX_TABULATED];
    struct pooled pooled;
    struct description description;
};

static void *create(const struct run *run)
{
    (void)run;
    return memory_zeroed(1, sizeof(struct tabulating));
}

static void destroy(void *state)
{
    struct tabulating *self = state;
    pooled_free(&self->pooled);
    arena_free(&self->storage);
    free(self);
}

static void conclude(struct tabulating *self, struct run *run)
{
    run->description = &self->description;
    run_stop(run, STATUS_CONVERGED, "%s", "");
}

static struct names names_of_members(const struct run *run, struct arena *arena)
{
    const struct names names = {arena_take(arena, run->member_count, sizeof(char *)),
                                run->member_count};
    for (size_t i = 0; i < names.count; i++) {
        names.items[i] = arena_copy_text(arena, run->members[i].name);
    }
    return names;
}

static void begin(void *state, struct run *run)
{
    struct tabulating *self = state;
    arena_reset(&self->storage);
    pooled_free(&self->pooled);
    self->description =
        (struct description){.sites = names_of_members(run, &self->storage), .rows = run->rows};
    run->description = NULL;
    struct tabulation tabulation;
    struct error error;
    if (!tabulation_parse(schema_question(run->schema), &self->storage, &tabulation, &error) ||
        !(tabulation.count == 0 ? listing_make(run, &self->storage, &self->description, &error)
                                : layout_agree(run, &tabulation, &self->storage, &self->tally,
                                               self->units, &error))) {
        run_stop(run, STATUS_REFUSED, "%s", error.message);
    } else if (tabulation.count == 0) {
        conclude(self, run);
    } else {
        self->description.by = tabulation.by_site ? "site" : tabulation.by;
        self->description.groups = (struct names){self->tally.groups, self->tally.n_groups};
        pooled_ask(&self->pooled, run, (struct query){.tally = &self->tally});
    }
}

static bool has_levels(const N3pc__ColumnProfile *variable)
{
    return variable->type == N3PC__COLUMN_PROFILE__TYPE__TEXT;
}

/* Returns whether any block has a mean. */
static bool find_centres(struct tabulating *self)
{
    N3pc__Tally *tally = &self->tally;
    const size_t blocks = 1 + tally->n_groups;
    tally->n_centres = tally->n_variables * blocks;
    tally->centres = arena_zeroed(&self->storage, tally->n_centres, sizeof *tally->centres);
    const double *block = self->pooled.tallies;
    bool found = false;
    for (size_t i = 0; i < tally->n_centres; i++) {
        const N3pc__ColumnProfile *variable = tally->variables[i / blocks];
        const double mean = block[BLOCK_SUM] / block[BLOCK_VALUES];
        if (!has_levels(variable) && round(block[BLOCK_WITHHELD]) == 0 && isfinite(mean)) {
            tally->centres[i] = mean;
            found = true;
        }
        block += tally_block_size(variable);
    }
    return found;
}

static struct figures figures_of_variable(const double *block, bool has_mean, double centre)
{
    struct figures figures = {NAN, NAN, NAN, NAN, NAN};
    if (round(block[BLOCK_WITHHELD]) != 0) {
        return figures;
    }
    const double n = figures.n = round(block[BLOCK_VALUES]);
    figures.missing = round(block[BLOCK_MISSING]);
    if (has_mean && n > 0) {
        figures.mean = centre + block[BLOCK_SUM] / n;
    }
    if (has_mean && n > 1) {
        const double squares = block[BLOCK_SQUARES] - block[BLOCK_SUM] / n * block[BLOCK_SUM];
        figures.sd = sqrt(fmax(squares, 0) / (n - 1));
    }
    return figures;
}

static struct figures figures_of_level(const double *level, const struct figures *variable)
{
    const double n = round(level[LEVEL_WITHHELD]) == 0 ? round(level[LEVEL_ROWS]) : (double)NAN;
    return (struct figures){n, variable->missing, NAN, NAN, 100 * n / variable->n};
}

/* Adds the variable's line and its levels'. */
static void add_lines(struct tabulating *self, size_t index, const double *blocks)
{
    const N3pc__ColumnProfile *variable = self->tally.variables[index];
    const size_t count = 1 + self->tally.n_groups;
    struct description_line *lines = self->description.lines + self->description.line_count;
    self->description.line_count += 1 + variable->n_levels;
    for (size_t i = 0; i <= variable->n_levels; i++) {
        lines[i] = (struct description_line){
            .variable = variable->name,
            .level = i > 0 ? variable->levels[i - 1] : NULL,
            .has_levels = has_levels(variable),
            .unit = self->units[index],
            .figures = arena_take(&self->storage, count, sizeof(struct figures)),
        };
    }
    for (size_t k = 0; k < count; k++) {
        const double *block = blocks + k * tally_block_size(variable);
        lines[0].figures[k] = figures_of_variable(block, !has_levels(variable),
                                                  self->tally.centres[index * count + k]);
        for (size_t i = 0; i < variable->n_levels; i++) {
            lines[1 + i].figures[k] =
                figures_of_level(block + BLOCK_FIGURES + i * LEVEL_FIGURES, &lines[0].figures[k]);
        }
    }
}

static void advance(void *state, struct run *run)
{
    struct tabulating *self = state;
    const N3pc__Tally *tally = &self->tally;
    if (tally->n_centres == 0 && find_centres(self)) {
        pooled_ask(&self->pooled, run, (struct query){.tally = &self->tally});
        return;
    }
    size_t lines = 0;
    for (size_t i = 0; i < tally->n_variables; i++) {
        lines += 1 + tally->variables[i]->n_levels;
    }
    self->description.lines = arena_take(&self->storage, lines, sizeof *self->description.lines);
    const double *blocks = self->pooled.tallies;
    for (size_t i = 0; i < tally->n_variables; i++) {
        add_lines(self, i, blocks);
        blocks += (1 + tally->n_groups) * tally_block_size(tally->variables[i]);
    }
    conclude(self, run);
}

const struct method METHOD_TABULATE = {
    .create = create, .destroy = destroy, .begin = begin, .advance = advance};

/* The parts of a dealt table share it: whichever is asked first
 * reads or binds it for all, and the guards judge the whole, since it has one owner. */
#include "client/site/table.h"

#include <pthread.h>
#include <stdlib.h>

#include "client/site/answer.h"
#include "client/site/deal.h"
#include "client/site/profile.h"
#include "client/site/tally.h"
#include "common/util/number.h"

struct shared_table {
    pthread_mutex_t lock; /* guards all that follows */
    size_t users;
    struct deal deal;
    struct arena storage;
    struct holding holding;

    struct answer answer;
    bool answered;
    bool refused;
    struct site_error refusal;

    /* For each part, its rows under `schema` until it collects them. */
    struct schema *schema;
    struct dataset *train;
    struct dataset *test;
};

struct table_site {
    struct site site;
    struct shared_table *shared;
    size_t part;
    struct inventory inventory; /* if the question is a tabulation */
};

static bool ensure_answer(struct shared_table *shared, const N3pc__Question *question,
                          struct site_error *error)
{
    const bool spent = !shared->refused && shared->answer.train.is_spent;
    if (!shared->answered || spent || !question_equal(&shared->answer.question, question)) {
        answer_free(&shared->answer);
        shared->refused =
            !answer_prepare(&shared->holding, question, &shared->answer, &shared->refusal);
        shared->answered = true;
    }
    if (shared->refused) {
        *error = shared->refusal;
    }
    return !shared->refused;
}

/* A refusal may have come before all of the table was read. */
static void take_notes(const struct table *table, const struct extract *extract, bool is_read,
                       struct notes *notes)
{
    if (table->rows == 0) {
        return;
    }
    notes_add_table(notes, table, is_read ? extract->used_rows : table->rows);
    if (is_read) {
        const struct inputs *inputs = &extract->inputs;
        const struct column **columns = memory_zeroed(inputs->count, sizeof(struct column *));
        size_t count = 0;
        for (size_t i = 0; i < inputs->count; i++) {
            if (inputs->columns[i].name != NULL) {
                columns[count++] = &inputs->columns[i];
            }
        }
        notes_add_columns(notes, columns, count);
        free(columns);
    }
}

static bool take_inventory(struct table_site *self, N3pc__Profile *profile,
                           struct site_error *error)
{
    const struct holding *holding = &self->shared->holding;
    struct site *site = &self->site;
    notes_add_table(&site->notes, &holding->train, holding->train.rows);
    if (self->shared->deal.parts > 1) {
        return site_error_set(error, holding->train.text.path, 0,
                              "a dealt file cannot be described");
    }
    if (!inventory_take(&holding->train, &holding->guards, &site->question, &self->inventory,
                        error)) {
        return false;
    }
    inventory_profile(&self->inventory, &site->description, profile);
    inventory_note(&self->inventory, &site->notes);
    return true;
}

static bool tally(struct site *site, const N3pc__Tally *asked, struct arena *arena,
                  N3pc__Reply *reply, struct site_error *error)
{
    const struct table_site *self = (struct table_site *)site;
    return tally_answer(&self->inventory, asked, self->shared->holding.sites.items[0], arena, reply,
                        error);
}

static bool describe(struct site *site, N3pc__Profile *profile, struct site_error *error)
{
    struct table_site *self = (struct table_site *)site;
    inventory_free(&self->inventory);
    if (site->question.tabulate) {
        return take_inventory(self, profile, error);
    }
    struct shared_table *shared = self->shared;
    pthread_mutex_lock(&shared->lock);
    const bool described =
        ensure_answer(shared, &site->question, error) &&
        profile_describe(&shared->answer, self->part, shared->deal.parts, &site->description,
                         profile, error) &&
        guards_check_profile(&shared->holding.guards, &shared->answer.train,
                             question_loss(&site->question).family, profile, error);
    if (self->part == 0) {
        take_notes(&shared->holding.train, &shared->answer.train, !shared->refused, &site->notes);
        take_notes(&shared->holding.test, &shared->answer.test, !shared->refused, &site->notes);
    }
    pthread_mutex_unlock(&shared->lock);
    return described;
}

static void drop_uncollected(struct shared_table *shared)
{
    for (size_t i = 0; shared->schema != NULL && i < shared->deal.parts; i++) {
        dataset_free(&shared->train[i]);
        dataset_free(&shared->test[i]);
    }
    free(shared->train);
    free(shared->test);
    schema_destroy(shared->schema);
    shared->train = shared->test = NULL;
    shared->schema = NULL;
}

static bool bind_all(struct shared_table *shared, const struct schema *schema,
                     struct site_error *error)
{
    drop_uncollected(shared);
    shared->schema = schema_copy(schema);
    shared->train = memory_zeroed(shared->deal.parts, sizeof *shared->train);
    shared->test = memory_zeroed(shared->deal.parts, sizeof *shared->test);
    const bool bound = ensure_answer(shared, schema_question(schema), error) &&
                       answer_bind(&shared->holding, &shared->answer, schema, shared->deal,
                                   shared->train, shared->test, error);
    if (!bound) {
        drop_uncollected(shared);
    }
    return bound;
}

static bool bind(struct site *site, const struct schema *schema, struct site_error *error)
{
    const struct table_site *self = (struct table_site *)site;
    struct shared_table *shared = self->shared;
    pthread_mutex_lock(&shared->lock);
    const bool waiting = shared->schema != NULL && shared->train[self->part].rows > 0 &&
                         schema_equal(shared->schema, schema);
    const bool bound = waiting || bind_all(shared, schema, error);
    if (bound) {
        site->train = shared->train[self->part];
        site->test = shared->test[self->part];
        shared->train[self->part] = shared->test[self->part] = (struct dataset){0};
    }
    pthread_mutex_unlock(&shared->lock);
    return bound;
}

static void unbind(struct site *site)
{
    dataset_free(&site->train);
    dataset_free(&site->test);
}

static struct site *add_user(const struct site_form *form, struct shared_table *shared, size_t part)
{
    struct table_site *self = memory_zeroed(1, sizeof *self);
    *self = (struct table_site){.site.form = form, .shared = shared, .part = part};
    shared->users++;
    return &self->site;
}

/* Until they are told their names, the parts go by their numbers. */
static void divide(struct shared_table *shared, size_t count)
{
    struct names *sites = &shared->holding.sites;
    *sites = (struct names){arena_take(&shared->storage, count, sizeof(char *)), count};
    for (size_t i = 0; i < count; i++) {
        sites->items[i] = arena_copy_text(&shared->storage, number_format((double)i + 1).text);
    }
    shared->deal = (struct deal){count, 0, count};
    shared->answered = false;
}

static void set_name(struct site *site, const char *name)
{
    const struct table_site *self = (struct table_site *)site;
    struct shared_table *shared = self->shared;
    pthread_mutex_lock(&shared->lock);
    char **own = &shared->holding.sites.items[self->part];
    if (strcmp(*own, name) != 0) {
        *own = arena_copy_text(&shared->storage, name);
        shared->answered = false;
    }
    pthread_mutex_unlock(&shared->lock);
}

static bool deal(struct site *whole, size_t count, struct site **parts, struct error *error)
{
    struct shared_table *shared = ((struct table_site *)whole)->shared;
    const struct table *table = &shared->holding.train;
    if (!deal_check(table->text.path, table->rows, count, error)) {
        return false;
    }
    drop_uncollected(shared);
    divide(shared, count);
    for (size_t i = 0; i < count; i++) {
        parts[i] = add_user(whole->form, shared, i);
    }
    return true;
}

static void go_alone(struct site *site)
{
    const struct table_site *self = (struct table_site *)site;
    self->shared->deal.first = self->part;
    self->shared->deal.end = self->part + 1;
    self->shared->holding.train.pool = self->shared->holding.test.pool = NULL;
}

static void destroy(struct site *site)
{
    struct shared_table *shared = ((struct table_site *)site)->shared;
    inventory_free(&((struct table_site *)site)->inventory);
    free(site);
    pthread_mutex_lock(&shared->lock);
    const bool last = --shared->users == 0;
    pthread_mutex_unlock(&shared->lock);
    if (last) {
        drop_uncollected(shared);
        answer_free(&shared->answer);
        table_close(&shared->holding.train);
        table_close(&shared->holding.test);
        arena_free(&shared->storage);
        pthread_mutex_destroy(&shared->lock);
        free(shared);
    }
}

static const struct site_form TABLE_FORM = {deal,  go_alone, set_name, describe,
                                            tally, bind,     unbind,   destroy};

bool table_site_open(struct text *train, struct text *test, const struct options *options,
                     struct pool *pool, struct site **site, struct error *error)
{
    struct shared_table *shared = memory_zeroed(1, sizeof *shared);
    pthread_mutex_init(&shared->lock, NULL);
    divide(shared, 1);
    struct site *opened = add_user(&TABLE_FORM, shared, 0);
    struct holding *holding = &shared->holding;
    if (!table_open(train, options, pool, &holding->train, error) ||
        (test != NULL && !table_open(test, options, pool, &holding->test, error)) ||
        !guards_from_options(options, &holding->train, &shared->storage, &holding->guards, error)) {
        destroy(opened);
        return false;
    }
    *site = opened;
    return true;
}

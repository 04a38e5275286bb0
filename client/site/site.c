#include "client/site/site.h"

#include "client/site/libsvm.h"
#include "client/site/table.h"
#include "common/data/table.h"

static bool open_form(struct text *train, struct text *test, const struct options *options,
                      struct pool *pool, struct site **site, struct error *error)
{
    const bool is_table = text_is_table(train, options);
    if (test != NULL && text_is_table(test, options) != is_table) {
        return error_set(error, ERROR_INPUT, "%s is %s, but the test file %s is not", train->path,
                         is_table ? "a table" : "LIBSVM data", test->path);
    }
    if (is_table) {
        return table_site_open(train, test, options, pool, site, error);
    }
    return libsvm_site_open(train, test, options, pool, site, error);
}

/* Consumes the texts. */
static bool open_texts(struct text *train, struct text *test, const struct options *options,
                       struct pool *pool, struct site **site, struct error *error)
{
    const bool opened = open_form(train, test, options, pool, site, error);
    text_free(train);
    if (test != NULL) {
        text_free(test);
    }
    return opened;
}

bool site_open(const char *path, const char *test_path, const struct options *options,
               struct pool *pool, struct site **site, struct error *error)
{
    struct text train;
    struct text test;
    *site = NULL;
    if (!data_file_load(path, options, &train, error)) {
        return false;
    }
    if (test_path != NULL && !data_file_load(test_path, options, &test, error)) {
        text_free(&train);
        return false;
    }
    return open_texts(&train, test_path != NULL ? &test : NULL, options, pool, site, error);
}

bool site_open_text(const char *path, struct bytes text, const struct options *options,
                    struct site **site, struct error *error)
{
    struct text train;
    *site = NULL;
    return text_from_bytes(path, text, &train, error) &&
           open_texts(&train, NULL, options, NULL, site, error);
}

bool site_deal(struct site *whole, size_t count, struct site **parts, struct error *error)
{
    if (count == 1) {
        parts[0] = whole;
        return true;
    }
    const bool dealt = whole->form->deal(whole, count, parts, error);
    site_close(whole);
    return dealt;
}

void site_set_name(struct site *site, const char *name)
{
    if (site->form->set_name != NULL) {
        site->form->set_name(site, name);
    }
}

void site_go_alone(struct site *part)
{
    if (part->form->go_alone != NULL) {
        part->form->go_alone(part);
    }
}

void site_close(struct site *site)
{
    if (site != NULL) {
        site->form->unbind(site);
        arena_free(&site->description);
        notes_free(&site->notes);
        site->form->destroy(site);
    }
}

bool site_describe(struct site *site, const N3pc__Question *question, const N3pc__Profile **profile,
                   struct site_error *error)
{
    if (site->profile == NULL || !question_equal(&site->question, question)) {
        struct error fault;
        if (!question_check(question, &fault)) {
            return site_error_set(error, "the server's question", 0, "%s", fault.message);
        }
        site->form->unbind(site);
        site->profile = NULL;
        arena_reset(&site->description);
        notes_free(&site->notes);
        site->question = question_copy(question, &site->description);
        N3pc__Profile *answer = arena_take(&site->description, 1, sizeof *answer);
        n3pc__profile__init(answer);
        if (!site->form->describe(site, answer, error)) {
            return false;
        }
        site->profile = answer;
    }
    *profile = site->profile;
    return true;
}

struct names site_notes(const struct site *site)
{
    return site->notes.lines;
}

bool site_tally(struct site *site, const N3pc__Tally *tally, struct arena *arena,
                N3pc__Reply *reply, struct site_error *error)
{
    if (site->profile == NULL || !site->question.tabulate || tally == NULL) {
        return site_error_set(error, "the server's request", 0,
                              "it is not for the job that this site was asked about");
    }
    return site->form->tally(site, tally, arena, reply, error);
}

bool site_bind(struct site *site, const struct schema *schema, const struct dataset **train,
               const struct dataset **test, struct site_error *error)
{
    /* The guards passed the question, so the schema may ask for nothing else. */
    if (site->profile == NULL || !question_equal(&site->question, schema_question(schema))) {
        return site_error_set(error, "the server's schema", 0,
                              "the job is not the one that this site was asked about");
    }
    struct error fault;
    if (!schema_admits(schema, site->profile, &fault)) {
        site_error_record(error, "the server's schema", 0, "this site's data does not fit the job");
        return site_error_confide(error, ": %s", fault.message);
    }
    site->form->unbind(site);
    if (site->question.tabulate) {
        site->train = (struct dataset){.layout = DATASET_DENSE, .columns = schema_columns(schema)};
    } else if (!site->form->bind(site, schema, error)) {
        return false;
    }
    *train = &site->train;
    *test = site->profile->has_test ? &site->test : NULL;
    return true;
}

void site_condition(struct site *site, const struct schema *schema,
                    struct conditioning conditioning)
{
    conditioning_apply(conditioning, schema, &site->train);
    conditioning_apply(conditioning, schema, &site->test);
}

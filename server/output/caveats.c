#include "server/output/caveats.h"

#include <inttypes.h>
#include <string.h>

#include "common/schema/outline.h"
#include "server/output/phrase.h"

enum {
    MOST_NAMES = 20,
    MOST_REFERENCES = 100,
    FEW_CLUSTERS = 30, /* below this, the sandwich is known to run too small */
};

static void say_classes(const struct model *model, struct buffer *out)
{
    const struct schema *schema = model->schema;
    const char *ratio = model->loss.variant->ratio;
    const uint32_t classes = schema_classes(schema);
    if (classes == 0) {
        return;
    }
    if (model->loss.family->block_per_class) {
        buffer_printf(out, "The odds are those of each class against %s.",
                      schema_class_label(schema, 0));
    } else if (model->loss.family->outcome == OUTCOME_CLASSES) {
        buffer_printf(out, "A positive estimate favours the later classes, from %s up to %s.",
                      schema_class_label(schema, 0), schema_class_label(schema, classes - 1));
    } else {
        const bool has_odds = ratio != NULL && strcmp(ratio, "odds") == 0;
        buffer_printf(out, "The %s of %s against %s.",
                      has_odds ? "odds are those" : "probability is that",
                      schema_class_label(schema, 1), schema_class_label(schema, 0));
    }
}

static void say_event(const struct model *model, struct buffer *out)
{
    struct arena arena = {0};
    const struct outline outline = schema_outline(model->schema, &arena);
    const char *event = outline.event;
    if (event != NULL && strcmp(event, "TRUE") == 0) {
        buffer_append_text(out, "Every row is an event, since Surv() has no status.");
    } else if (event != NULL) {
        buffer_printf(out, "The event is %s", event);
        if (outline.event_label != NULL) {
            buffer_printf(out, ", labelled '%s'", outline.event_label);
        }
        buffer_append_text(out, "; the other rows are censored.");
    }
    arena_free(&arena);
}

static void say_references(const struct model *model, struct buffer *out)
{
    struct arena arena = {0};
    const struct outline outline = schema_outline(model->schema, &arena);
    struct name_list list = {.most = MOST_REFERENCES};
    struct buffer entry = {0};
    for (size_t i = 0; i < outline.variable_count; i++) {
        const struct outline_variable *variable = &outline.variables[i];
        if (variable->reference != NULL) {
            entry.size = 0;
            buffer_printf(&entry, "%s = %s", variable->label, variable->reference);
            name_list_add(&list, buffer_text(&entry));
        }
    }
    name_list_finish(&list, list.count > 1 ? "Reference levels: " : "Reference level: ", ".", out);
    buffer_free(&entry);
    arena_free(&arena);
}

static void say_set_aside(const struct model *model, struct buffer *out)
{
    struct name_list list = {.most = MOST_NAMES};
    struct buffer name = {0};
    for (uint32_t i = 0; i < schema_listed_count(model->schema); i++) {
        name.size = 0;
        if (schema_listed(model->schema, i, &name) == SCHEMA_SET_ASIDE) {
            name_list_add(&list, buffer_text(&name));
        }
    }
    name_list_finish(&list, "Set aside as collinear with earlier columns: ", ".", out);
    buffer_free(&name);
}

static void say_vcov(const struct model *model, struct buffer *out)
{
    const struct fit_statistics *statistics = model->statistics;
    if (statistics == NULL || statistics->vcov.kind == VCOV_MODEL) {
        return;
    }
    if (statistics->vcov.kind != VCOV_CLUSTER) {
        buffer_append_text(out, "Standard errors are robust (");
        vcov_format(&statistics->vcov, out);
        buffer_append_text(out, ").");
    } else if (statistics->clusters > 1) {
        buffer_printf(
            out, "Standard errors allow for %" PRIu64 " clusters by %s%s.", statistics->clusters,
            statistics->vcov.column,
            statistics->clusters < FEW_CLUSTERS ? "; with so few they tend to be too small" : "");
    }
}

struct names caveats_of(const struct model *model, struct arena *arena)
{
    static void (*const SAYERS[])(const struct model *, struct buffer *) = {
        say_classes, say_event, say_references, say_set_aside, say_vcov};
    struct names caveats = {arena_take(arena, COUNT_OF(SAYERS), sizeof(char *)), 0};
    struct buffer sentence = {0};
    for (size_t i = 0; i < COUNT_OF(SAYERS); i++) {
        sentence.size = 0;
        SAYERS[i](model, &sentence);
        if (sentence.size > 0) {
            caveats.items[caveats.count++] = arena_copy_text(arena, buffer_text(&sentence));
        }
    }
    buffer_free(&sentence);
    return caveats;
}

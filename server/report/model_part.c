#include "server/report/model_part.h"

#include <math.h>
#include <string.h>

#include "common/text/text.h"
#include "server/output/caveats.h"
#include "server/report/coefficients.h"
#include "server/report/model_document.h"
#include "server/view/markup.h"
#include "server/view/page.h"

enum {
    MOST_TERMS = 300
};

/* The coefficients can be drawn even from a file that is no whole model. */
static void write_caveats(struct buffer *out, const char *path)
{
    struct text text;
    struct error ignored = {0};
    if (!text_load(path, &text, &ignored)) {
        return;
    }
    const struct bytes json = {(const uint8_t *)text.start, (size_t)(text.end - text.start)};
    struct model model;
    if (model_decode(json, &model, &ignored)) {
        struct arena arena = {0};
        const struct names caveats = caveats_of(&model, &arena);
        for (size_t i = 0; i < caveats.count; i++) {
            buffer_printf(out, "%s ", caveats.items[i]);
        }
        arena_free(&arena);
        model_free(&model);
    }
    text_free(&text);
}

static void draw_cautions(struct buffer *out, const struct document *model)
{
    const json_t *cautions = json_object_get(model->root, "cautions");
    for (size_t i = 0; i < json_array_size(cautions); i++) {
        const char *sentence = json_string_value(json_array_get(cautions, i));
        if (sentence != NULL) {
            markup(out, "<p class='card state warning'>Caution: %s</p>\n", sentence);
        }
    }
}

static bool has_joint_test(struct document *model, const json_t *terms)
{
    bool found = false;
    for (size_t i = 0; i < json_array_size(terms) && !found; i++) {
        found = document_count(model, json_array_get(terms, i), "df") > 1;
    }
    return found;
}

static void draw_terms(struct buffer *out, struct document *model)
{
    const json_t *terms = json_object_get(model->root, "terms");
    if (!has_joint_test(model, terms)) {
        return;
    }
    const bool is_f = strcmp(document_text(model, json_array_get(terms, 0), "test"), "F") == 0;
    page_table_open(out, "Whole terms",
                    "Wald's test that all of a term's coefficients are 0, given the other terms.");
    markup(out, "<th>Term</th><th>df</th><th>%s</th><th>p</th>", is_f ? "F" : "χ²");
    page_table_rows(out);
    for (size_t i = 0; i < json_array_size(terms) && i < MOST_TERMS; i++) {
        const json_t *term = json_array_get(terms, i);
        markup(out, "<tr><th>%s</th><td>%s</td><td>%s</td><td>%s</td></tr>\n",
               document_text(model, term, "name"),
               figure_count(document_number(model, term, "df")).text,
               figure_digits(document_number(model, term, "statistic"), 4).text,
               figure_p(document_number(model, term, "p_value")).text);
    }
    page_table_close(out);
}

static struct figure figure_total(double value)
{
    return figure_digits(value, 6);
}

static void draw_statistics(struct buffer *out, struct document *model)
{
    static const struct {
        const char *name;
        const char *key;
        figure_style *style;
    } FIGURES[] = {
        {"Events", "events", figure_count},
        {"Person-time", "person_time", figure_total},
        {"Log-likelihood", "log_likelihood", figure_total},
        {"AIC", "aic", figure_total},
        {"Deviance", "deviance", figure_total},
        {"Residual df", "residual_df", figure_count},
        {"Null deviance", "null_deviance", figure_total},
        {"Null df", "null_df", figure_count},
        {"Dispersion", "dispersion", figure_brief},
    };
    const json_t *statistics = json_object_get(model->root, "statistics");
    struct tile tiles[COUNT_OF(FIGURES) + 1];
    size_t count = 0;
    for (size_t i = 0; i < COUNT_OF(FIGURES); i++) {
        const double value = document_number(model, statistics, FIGURES[i].key);
        if (!isnan(value)) {
            tiles[count++] = (struct tile){FIGURES[i].name, FIGURES[i].style(value)};
        }
    }
    const json_t *nuisance = json_object_get(model->root, "nuisance");
    if (nuisance != NULL) {
        tiles[count++] = (struct tile){document_text(model, nuisance, "name"),
                                       figure_total(document_number(model, nuisance, "value"))};
    }
    if (count > 0) {
        page_tiles(out, tiles, count);
    }
}

bool model_part_draw(struct buffer *out, const char *folder, struct error *error)
{
    struct document model;
    size_t dropped = 0;
    if (!model_document_open(&model, folder, &dropped, error)) {
        return false;
    }
    struct buffer caveats = {0};
    if (dropped == 0) { /* a long list has no statistics to qualify */
        write_caveats(&caveats, model.path);
    }
    draw_cautions(out, &model);
    coefficients_draw(out, &model, dropped, buffer_text(&caveats));
    buffer_free(&caveats);
    draw_terms(out, &model);
    draw_statistics(out, &model);
    return document_close(&model, error);
}

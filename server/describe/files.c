#include "server/describe/files.h"

#include <inttypes.h>
#include <math.h>
#include <stdio.h>
#include <stdlib.h>

#include "common/util/escape.h"
#include "common/util/file.h"
#include "common/util/number.h"
#include "common/util/path.h"
#include "server/folder.h"
#include "server/output/grid.h"
#include "server/view/markup.h"
#include "server/view/page.h"

static const char WITHHELD[] = "withheld";

/* ---- For programs ---- */

static void append_names(const struct description_line *line, const char *group, struct buffer *out)
{
    escape_csv(out, line->variable);
    buffer_append_text(out, ",");
    escape_csv(out, line->level != NULL ? line->level : "");
    buffer_append_text(out, ",");
    escape_csv(out, group);
}

static void append_figures(const struct figures *figures, struct buffer *out)
{
    const double values[] = {figures->n, figures->missing, figures->mean, figures->sd,
                             figures->percent};
    for (size_t i = 0; i < COUNT_OF(values); i++) {
        buffer_printf(out, ",%s", number_format_cell(values[i]).text);
    }
    buffer_append_text(out, "\n");
}

/* A text variable has a row of its own only if none of its levels may be named. */
static bool is_in_csv(const struct description *description, size_t line)
{
    return description->lines[line].level != NULL || line + 1 == description->line_count ||
           description->lines[line + 1].level == NULL;
}

static void format_csv(const struct description *description, struct buffer *out)
{
    const struct names groups = description->groups;
    buffer_printf(out, "variable,level,group,n,missing,mean,sd,percent%s\n",
                  description->is_listing ? ",type,sites_disagree" : "");
    for (size_t i = 0; i < description->line_count; i++) {
        const struct description_line *line = &description->lines[i];
        for (size_t k = 0; description->is_listing && k < groups.count; k++) {
            append_names(line, groups.items[k], out);
            buffer_printf(out, ",,,,,,%s,%s\n", line->types[k] != NULL ? line->types[k] : "absent",
                          line->sites_disagree ? "TRUE" : "FALSE");
        }
        for (size_t k = 0;
             !description->is_listing && is_in_csv(description, i) && k <= groups.count; k++) {
            append_names(line, k > 0 ? groups.items[k - 1] : "", out);
            append_figures(&line->figures[k], out);
        }
    }
}

/* ---- For people: one sheet of texts, which the terminal and the page both show ---- */

struct sheet {
    size_t width;
    const char **cells; /* a row at a time, with the headings first */
    size_t count;
    size_t capacity;
    bool has_withheld;
    struct buffer title;
    struct buffer sites;
    struct arena storage;
};

static void add_text(struct sheet *sheet, const char *prefix, const char *text, const char *suffix)
{
    struct buffer cell = {0};
    buffer_printf(&cell, "%s%s%s", prefix, text, suffix);
    sheet->cells = memory_reserve(sheet->cells, &sheet->capacity, sheet->count + 1, sizeof(char *));
    sheet->cells[sheet->count++] = arena_copy_text(&sheet->storage, buffer_text(&cell));
    buffer_free(&cell);
}

/* `text` shows only if the count that it rests on is known. */
static void add_figure(struct sheet *sheet, double count, const char *text)
{
    sheet->has_withheld |= isnan(count) != 0;
    add_text(sheet, "", isnan(count) ? WITHHELD : text, "");
}

static void add_count(struct sheet *sheet, double count)
{
    add_figure(sheet, count, number_format_cell(count).text);
}

/* All groups get the decimals that show three digits of the variable's overall SD. */
static int decimals_for(const struct description_line *line, size_t count)
{
    for (size_t i = 0; i < count; i++) {
        if (line->figures[i].sd > 0) {
            return (int)fmax(0, 2 - floor(log10(line->figures[i].sd)));
        }
    }
    return 2;
}

static void add_mean(struct sheet *sheet, const struct figures *figures, int decimals)
{
    char text[64] = "-";
    if (decimals > 8 || fabs(figures->mean) >= 1e15 || figures->sd >= 1e15) {
        snprintf(text, sizeof text, "%.4g (%.3g)", figures->mean, figures->sd);
    } else if (!isnan(figures->sd)) {
        snprintf(text, sizeof text, "%.*f (%.*f)", decimals, figures->mean, decimals, figures->sd);
    } else if (!isnan(figures->mean)) {
        snprintf(text, sizeof text, "%.*f", decimals, figures->mean);
    }
    add_figure(sheet, figures->n, figures->n > 0 ? text : "-");
}

static void add_mean_date(struct sheet *sheet, const struct figures *figures, enum unit unit)
{
    char text[2 * NUMBER_TEXT_SIZE];
    const int size = snprintf(text, sizeof text, "%s", date_print(figures->mean, unit).text);
    if (!isnan(figures->sd)) {
        snprintf(text + size, sizeof text - (size_t)size, " (%.4g days)",
                 figures->sd * unit_seconds(unit) / SECONDS_PER_DAY);
    }
    add_figure(sheet, figures->n, figures->n > 0 ? text : "-");
}

static void add_share(struct sheet *sheet, const struct figures *figures)
{
    char text[64];
    const int size = snprintf(text, sizeof text, "%.15g", figures->n);
    if (isfinite(figures->percent)) {
        snprintf(text + size, sizeof text - (size_t)size, " (%.1f%%)", figures->percent);
    }
    add_figure(sheet, figures->n, text);
}

static void add_line(struct sheet *sheet, const struct description_line *line)
{
    const size_t count = sheet->width - 1;
    if (line->level != NULL) {
        add_text(sheet, "  ", line->level, "");
    } else {
        add_text(sheet, "", line->variable, line->has_levels ? ", n (%)" : ", mean (SD)");
    }
    for (size_t i = 0; i < count; i++) {
        if (line->level != NULL) {
            add_share(sheet, &line->figures[i]);
        } else if (line->has_levels) {
            add_text(sheet, "", "", "");
        } else if (unit_is_date(line->unit)) {
            add_mean_date(sheet, &line->figures[i], line->unit);
        } else {
            add_mean(sheet, &line->figures[i], decimals_for(line, count));
        }
    }
}

static void add_missing(struct sheet *sheet, const struct description_line *variable)
{
    bool has_missing = false;
    for (size_t i = 0; i + 1 < sheet->width; i++) {
        has_missing |= variable->figures[i].missing > 0;
    }
    if (has_missing) {
        add_text(sheet, "  ", "(missing)", "");
        for (size_t i = 0; i + 1 < sheet->width; i++) {
            add_count(sheet, variable->figures[i].missing);
        }
    }
}

static double rows_in(const struct description *description, size_t block)
{
    double rows = block == 0 ? (double)description->rows : (double)NAN;
    for (size_t i = 0; isnan(rows) && i < description->line_count; i++) {
        const struct description_line *line = &description->lines[i];
        rows = line->level == NULL ? line->figures[block].n + line->figures[block].missing : rows;
    }
    return rows;
}

static void lay_out_table(const struct description *description, struct sheet *sheet)
{
    const struct names groups = description->groups;
    add_text(sheet, "", "variable", "");
    for (size_t i = 0; i <= groups.count; i++) {
        add_text(sheet, "", i > 0 ? groups.items[i - 1] : "all", "");
    }
    add_text(sheet, "", "rows", "");
    for (size_t i = 0; i <= groups.count; i++) {
        add_count(sheet, rows_in(description, i));
    }
    const struct description_line *variable = description->lines;
    for (size_t i = 0; i < description->line_count; i++) {
        const struct description_line *line = &description->lines[i];
        variable = line->level == NULL ? line : variable;
        add_line(sheet, line);
        if (i + 1 == description->line_count || line[1].level == NULL) {
            add_missing(sheet, variable);
        }
    }
}

static void lay_out_listing(const struct description *description, struct sheet *sheet)
{
    add_text(sheet, "", "column", "");
    for (size_t k = 0; k < description->groups.count; k++) {
        add_text(sheet, "", description->groups.items[k], "");
    }
    add_text(sheet, "", "", "");
    for (size_t i = 0; i < description->line_count; i++) {
        const struct description_line *line = &description->lines[i];
        add_text(sheet, "", line->variable, "");
        for (size_t k = 0; k < description->groups.count; k++) {
            add_text(sheet, "", line->types[k] != NULL ? line->types[k] : "absent", "");
        }
        add_text(sheet, "", line->sites_disagree ? "sites disagree" : "", "");
    }
}

static struct sheet sheet_of(const struct description *description)
{
    struct sheet sheet = {.width = description->groups.count + 2};
    (description->is_listing ? lay_out_listing : lay_out_table)(description, &sheet);
    const bool counts_columns = description->is_listing;
    const uint64_t count = counts_columns ? description->line_count : description->rows;
    buffer_printf(&sheet.title, "%" PRIu64 " %s%s at %zu site%s%s%s", count,
                  counts_columns ? "column" : "row", plural(count), description->sites.count,
                  plural(description->sites.count), description->by != NULL ? ", by " : "",
                  description->by != NULL ? description->by : "");
    for (size_t i = 0; i < description->sites.count; i++) {
        buffer_printf(&sheet.sites, "%s%s", i > 0 ? ", " : "sites          ",
                      description->sites.items[i]);
    }
    if (description->caveat != NULL) {
        buffer_printf(&sheet.sites, "; %s", description->caveat);
    }
    return sheet;
}

static void sheet_free(struct sheet *sheet)
{
    free(sheet->cells);
    buffer_free(&sheet->title);
    buffer_free(&sheet->sites);
    arena_free(&sheet->storage);
}

/* Whether some variable's levels do not add up, because the rarest have no line. */
static bool has_unnamed_levels(const struct description *description)
{
    double rest = 0;
    for (size_t i = 0; !description->is_listing && i < description->line_count; i++) {
        const struct description_line *line = &description->lines[i];
        const double n = line->has_levels && !isnan(line->figures[0].n) ? line->figures[0].n : 0;
        rest += line->level == NULL ? n : -n;
    }
    return rest > 0;
}

static const char *note_of(const struct description *description, const struct sheet *sheet)
{
    return sheet->has_withheld || has_unnamed_levels(description)
               ? "A figure is withheld if a site has fewer rows in it than its --min-level-rows,\n"
                 "or if it would let such a figure be worked out. A level or a group that is so\n"
                 "rare at every site is not named.\n"
               : "";
}

void description_format(const struct description *description, struct buffer *out)
{
    struct sheet sheet = sheet_of(description);
    escape_line(out, buffer_text(&sheet.title));
    buffer_append_text(out, "\n\n");
    struct grid grid = {.columns = sheet.width};
    for (size_t i = 0; i < sheet.count; i++) {
        grid_add(&grid, "%s", sheet.cells[i]);
    }
    grid_finish(&grid, out);
    const char *note = note_of(description, &sheet);
    buffer_printf(out, "%s%s", note[0] != '\0' ? "\n" : "", note);
    buffer_append_text(out, "\n  ");
    escape_line(out, buffer_text(&sheet.sites));
    buffer_append_text(out, "\n");
    sheet_free(&sheet);
}

static void format_page(const struct description *description, struct buffer *out)
{
    struct sheet sheet = sheet_of(description);
    page_open(out, PAGE_REPORT,
              &(struct headline){"Description", TONE_QUIET, buffer_text(&sheet.title),
                                 buffer_text(&sheet.sites)});
    page_table_open(out,
                    description->is_listing ? "Columns and their types" : "Pooled over all sites",
                    note_of(description, &sheet));
    for (size_t i = 0; i < sheet.width; i++) {
        markup(out, "<th scope='col'>%s</th>", sheet.cells[i]);
    }
    page_table_rows(out);
    for (size_t i = sheet.width; i < sheet.count; i += sheet.width) {
        const char *label = sheet.cells[i];
        if (label[0] == ' ') {
            markup(out, "<tr><td>&emsp;%s</td>", label);
        } else {
            markup(out, "<tr><th scope='row'>%s</th>", label);
        }
        for (size_t k = 1; k < sheet.width; k++) {
            markup(out, "<td>%s</td>", sheet.cells[i + k]);
        }
        markup(out, "</tr>\n");
    }
    page_table_close(out);
    page_close(out);
    sheet_free(&sheet);
}

bool description_save(const struct description *description, const char *folder,
                      struct error *error)
{
    static const struct {
        const char *name;
        void (*format)(const struct description *, struct buffer *);
    } FILES[] = {{"table.csv", format_csv}, {REPORT_FILE, format_page}};
    bool saved = true;
    for (size_t i = 0; saved && i < COUNT_OF(FILES); i++) {
        struct buffer content = {0};
        FILES[i].format(description, &content);
        char *path = path_join(folder, FILES[i].name);
        saved = file_replace(path, buffer_bytes(&content), 0666, FILE_DURABLE, error);
        free(path);
        buffer_free(&content);
    }
    return saved;
}

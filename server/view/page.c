#include "server/view/page.h"

#include "server/view/assets.h"
#include "server/view/markup.h"

const char *tone_class(enum tone tone)
{
    static const char *const CLASSES[] = {[TONE_QUIET] = "quiet",
                                          [TONE_BUSY] = "busy",
                                          [TONE_GOOD] = "good",
                                          [TONE_WARNING] = "warning",
                                          [TONE_BAD] = "bad"};
    return CLASSES[tone];
}

static void write_report_head(struct buffer *out)
{
    markup(out, "<meta http-equiv='Content-Security-Policy' "
                "content=\"default-src 'none'; style-src 'unsafe-inline'\">\n<style>\n");
    buffer_append(out, asset_chart_style().data, asset_chart_style().size);
    buffer_append(out, asset_page_style().data, asset_page_style().size);
    markup(out, "</style>\n");
}

/* The addresses are relative, so that a proxy can serve the page under a path. */
static void write_live_head(struct buffer *out)
{
    markup(out, "<link rel='stylesheet' href='chart.css'><link rel='stylesheet' href='page.css'>\n"
                "<script src='live.js' defer></script>\n"
                "<noscript><meta http-equiv='refresh' content='2'></noscript>\n");
}

void page_open(struct buffer *out, enum page_kind kind, const struct headline *headline)
{
    markup(out,
           "<!DOCTYPE html>\n<html lang='en'><head><meta charset='utf-8'>\n"
           "<meta name='viewport' content='width=device-width, initial-scale=1'>\n"
           "<title>%s · n3pc</title>\n",
           headline->title);
    if (kind == PAGE_REPORT) {
        write_report_head(out);
    } else {
        write_live_head(out);
    }
    markup(out,
           "</head><body><main>\n<header class='%s'><p class='topic'><b>n3pc</b> %s</p>"
           "<h1>%s</h1><p class='detail'>%s</p></header>\n",
           tone_class(headline->tone), headline->topic, headline->title, headline->detail);
}

void page_close(struct buffer *out)
{
    markup(out, "</main><footer>n3pc %s · 1 kB is 1,000 bytes</footer></body></html>\n",
           N3PC_VERSION);
}

void page_tiles(struct buffer *out, const struct tile *tiles, size_t count)
{
    markup(out, "<dl class='tiles'>");
    for (size_t i = 0; i < count; i++) {
        markup(out, "<div><dt>%s</dt><dd>%s</dd></div>", tiles[i].name, tiles[i].value.text);
    }
    markup(out, "</dl>\n");
}

void page_table_open(struct buffer *out, const char *title, const char *note)
{
    markup(out,
           "<section class='card'><h3>%s</h3><p class='note'>%s</p>"
           "<div class='scroll' tabindex='0'><table><thead><tr>",
           title, note);
}

void page_table_rows(struct buffer *out)
{
    markup(out, "</tr></thead><tbody>\n");
}

void page_table_close(struct buffer *out)
{
    markup(out, "</tbody></table></div></section>\n");
}

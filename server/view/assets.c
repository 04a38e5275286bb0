#include "server/view/assets.h"

struct bytes asset_chart_style(void)
{
    static const uint8_t CONTENT[] = {
#include <chart.css.inc>
    };
    return (struct bytes){CONTENT, sizeof CONTENT};
}

struct bytes asset_page_style(void)
{
    static const uint8_t CONTENT[] = {
#include <page.css.inc>
    };
    return (struct bytes){CONTENT, sizeof CONTENT};
}

struct bytes asset_live_script(void)
{
    static const uint8_t CONTENT[] = {
#include <live.js.inc>
    };
    return (struct bytes){CONTENT, sizeof CONTENT};
}

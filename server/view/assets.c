#include "server/view/assets.h"

struct bytes asset_chart_style(void)
{
    static const uint8_t content[] = {
#include <chart.css.inc>
    };
    return (struct bytes){content, sizeof content};
}

struct bytes asset_page_style(void)
{
    static const uint8_t content[] = {
#include <page.css.inc>
    };
    return (struct bytes){content, sizeof content};
}

struct bytes asset_live_script(void)
{
    static const uint8_t content[] = {
#include <live.js.inc>
    };
    return (struct bytes){content, sizeof content};
}

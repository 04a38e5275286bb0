/* The style sheets and the script, which the build embeds from their own files. */
#ifndef N3PC_SERVER_VIEW_ASSETS_H
#define N3PC_SERVER_VIEW_ASSETS_H

#include "common/util/buffer.h"

struct bytes asset_chart_style(void); /* the colours too, so a page needs both sheets */
struct bytes asset_page_style(void);
struct bytes asset_live_script(void);

#endif

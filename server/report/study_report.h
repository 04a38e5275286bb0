/* The report that compares runs. */
#ifndef N3PC_SERVER_REPORT_STUDY_REPORT_H
#define N3PC_SERVER_REPORT_STUDY_REPORT_H

#include <stddef.h>

#include "common/util/buffer.h"
#include "server/report/study.h"

/* Appends a whole page for one study or more. */
void study_report_draw(struct buffer *out, const struct study *studies, size_t count);

/* The report's first chart alone, as an SVG file. */
void study_report_draw_picture(struct buffer *out, const struct study *study);

#endif

#include "common/model/vcov.h"

#include <stdio.h>
#include <string.h>
#include <strings.h>

static const char *const NAMES[] = {
    [VCOV_MODEL] = "model",
    [VCOV_HC0] = "HC0",
    [VCOV_HC1] = "HC1",
    [VCOV_CLUSTER] = "cluster:",
};

static bool parse_cluster(const char *column, struct vcov *vcov, struct error *error)
{
    if (column[0] == '\0' || strlen(column) > MAX_TEXT_BYTES) {
        return error_set(error, ERROR_INPUT,
                         "after 'cluster:' comes .site, or a column's name of at most %d bytes",
                         MAX_TEXT_BYTES);
    }
    vcov->kind = VCOV_CLUSTER;
    snprintf(vcov->column, sizeof vcov->column, "%s", column);
    return true;
}

bool vcov_parse(const char *text, struct vcov *vcov, struct error *error)
{
    *vcov = (struct vcov){0};
    if (starts_with(text, NAMES[VCOV_CLUSTER])) {
        return parse_cluster(text + strlen(NAMES[VCOV_CLUSTER]), vcov, error);
    }
    for (; vcov->kind < VCOV_CLUSTER; vcov->kind++) {
        if (strcasecmp(text, NAMES[vcov->kind]) == 0) {
            return true;
        }
    }
    return error_set(error, ERROR_INPUT, "it takes model, HC0, HC1 or cluster:COLUMN%s",
                     strncasecmp(text, "HC", 2) == 0 ? "; HC2 and above are not supported" : "");
}

void vcov_format(const struct vcov *vcov, struct buffer *out)
{
    buffer_printf(out, "%s%s", NAMES[vcov->kind], vcov->column);
}

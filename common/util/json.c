#include "common/util/json.h"

#include <math.h>

#include "common/util/escape.h"
#include "common/util/memory.h"

json_t *json_put(json_t *object, const char *key, json_t *value)
{
    return memory_require(json_object_set_new(object, key, value) == 0 ? value : NULL);
}

json_t *json_push(json_t *array, json_t *value)
{
    return memory_require(json_array_append_new(array, value) == 0 ? value : NULL);
}

json_t *json_of_number(double value)
{
    return isfinite(value) ? json_real(value) : json_null();
}

json_t *json_of_count(uint64_t count)
{
    return json_integer((json_int_t)count);
}

json_t *json_of_text(const char *text)
{
    json_t *json = text != NULL ? json_string(text) : json_null();
    if (json == NULL) {
        struct buffer escaped = {0};
        escape_line(&escaped, text);
        json = json_string(buffer_text(&escaped));
        buffer_free(&escaped);
    }
    return json;
}

static int append_piece(const char *piece, size_t size, void *out)
{
    buffer_append(out, piece, size);
    return 0;
}

void json_finish(json_t *root, struct buffer *out)
{
    const int failed = json_dump_callback(root, append_piece, out, JSON_INDENT(2));
    json_decref(memory_require(failed ? NULL : root));
    buffer_append_text(out, "\n");
}

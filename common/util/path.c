#include "common/util/path.h"

#include <libgen.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <strings.h>

#include "common/util/memory.h"

const char *path_name(const char *path)
{
    const char *slash = strrchr(path, '/');
    return slash != NULL ? slash + 1 : path;
}

const char *path_extension(const char *path)
{
    const char *name = path_name(path);
    const char *dot = strrchr(name, '.');
    return dot != NULL && dot != name ? dot : name + strlen(name);
}

bool path_has_extension(const char *path, const char *extension)
{
    return strcasecmp(path_extension(path), extension) == 0;
}

char *path_stem(const char *path)
{
    const char *name = path_name(path);
    return memory_require(strndup(name, (size_t)(path_extension(path) - name)));
}

char *path_parent(const char *path)
{
    char *copy = memory_copy_text(path);
    char *parent = memory_copy_text(dirname(copy));
    free(copy);
    return parent;
}

char *path_join(const char *folder, const char *name)
{
    const size_t length = strlen(folder);
    const char *separator = length == 0 || folder[length - 1] == '/' ? "" : "/";
    const size_t size = length + strlen(name) + 2;
    char *path = memory_resize(NULL, size, 1);
    snprintf(path, size, "%s%s%s", folder, separator, name);
    return path;
}

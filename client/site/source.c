#include "client/site/source.h"

/* Zeros for no file. */
static struct stat stamp_of(const char *path)
{
    struct stat stamp;
    return path != NULL && stat(path, &stamp) == 0 ? stamp : (struct stat){0};
}

/* The time of the last change of status moves even where a copy keeps the time of writing. */
static bool has_changed(const char *path, const struct stat *then)
{
    const struct stat now = stamp_of(path);
    return S_ISREG(then->st_mode) &&
           (now.st_dev != then->st_dev || now.st_ino != then->st_ino ||
            now.st_size != then->st_size || now.st_ctim.tv_sec != then->st_ctim.tv_sec ||
            now.st_ctim.tv_nsec != then->st_ctim.tv_nsec);
}

bool site_source_is_stale(const struct site_source *source)
{
    return source->site == NULL || has_changed(source->path, &source->stamps[0]) ||
           has_changed(source->test_path, &source->stamps[1]);
}

bool site_source_open(struct site_source *source, struct error *error)
{
    site_source_close(source);
    source->stamps[0] = stamp_of(source->path);
    source->stamps[1] = stamp_of(source->test_path);
    return site_open(source->path, source->test_path, source->options, source->pool, &source->site,
                     error);
}

void site_source_close(struct site_source *source)
{
    site_close(source->site);
    source->site = NULL;
}

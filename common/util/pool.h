/* A fixed set of threads that share out the items of a loop. */
#ifndef N3PC_COMMON_UTIL_POOL_H
#define N3PC_COMMON_UTIL_POOL_H

#include <stddef.h>

struct pool;

/* `thread` is below pool_size(), and no two calls run with the same one at once. */
typedef void pool_task(void *context, size_t item, unsigned thread);

/* The caller counts as one of the `threads`; 0 means one for each core that it may use.
 * Threads start when a loop first needs them. */
struct pool *pool_create(unsigned threads);
void pool_destroy(struct pool *pool);

/* A NULL pool is the caller alone. */
unsigned pool_size(const struct pool *pool);

/* The threads that a loop would get now: 1 while another loop has them. */
unsigned pool_available(const struct pool *pool);

/* Calls `task` for each item below `count`, and returns when all are done. While another loop has
 * the threads, it runs the items on the calling thread, as thread 0. A loop of one item leaves the
 * threads free for the loops inside it. */
void pool_run(struct pool *pool, size_t count, pool_task *task, void *context);

#endif

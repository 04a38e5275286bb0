#include "common/linalg/blas_buffers.h"

#include <cblas.h>
#include <dlfcn.h>
#include <pthread.h>
#include <string.h>
#include <sys/mman.h>

#include "common/util/memory.h"

/* A buffer is 128 MiB and a page. The rest is for what other threads take in the meantime. */
static const size_t ROOM_BYTES = (size_t)(128 + 8) << 20U;

struct buffer_table {
    pthread_mutex_t lock;
    void *(*lend)(int position);
    void (*take_back)(void *buffer);
    size_t lent;
    size_t made; /* OpenBLAS keeps each buffer that it has made, and lends those first */
};

/* NOLINTNEXTLINE(cppcoreguidelines-avoid-non-const-global-variables): as OpenBLAS's table is */
static struct buffer_table buffers = {.lock = PTHREAD_MUTEX_INITIALIZER};

/* ISO C has no cast from dlsym()'s result to a function. */
static void find_original(const char *name, void *function)
{
    void *address = dlsym(RTLD_NEXT, name);
    memcpy(function, &address, sizeof address);
}

static void require_room(void)
{
    void *room = mmap(NULL, ROOM_BYTES, PROT_READ | PROT_WRITE, MAP_PRIVATE | MAP_ANONYMOUS, -1, 0);
    munmap(memory_require(room != MAP_FAILED ? room : NULL), ROOM_BYTES);
}

void *blas_memory_alloc(int position)
{
    pthread_mutex_lock(&buffers.lock);
    if (buffers.made == 0) {
        find_original("blas_memory_alloc", &buffers.lend);
        find_original("blas_memory_free", &buffers.take_back);
    }
    if (buffers.lent++ == buffers.made) {
        require_room();
        buffers.made++;
    }
    void *buffer = buffers.lend(position);
    pthread_mutex_unlock(&buffers.lock);
    return buffer;
}

void blas_memory_free(void *buffer)
{
    pthread_mutex_lock(&buffers.lock);
    buffers.take_back(buffer);
    buffers.lent--;
    pthread_mutex_unlock(&buffers.lock);
}

bool blas_is_thread_safe(void)
{
    if (openblas_get_parallel() != OPENBLAS_SEQUENTIAL) {
        return true;
    }
    const double one = 1;
    double square = 0;
    cblas_dsyrk(CblasColMajor, CblasLower, CblasNoTrans, 1, 1, 1, &one, 1, 0, &square, 1);
    return buffers.made > 0;
}

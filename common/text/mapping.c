#include "common/text/mapping.h"

#include <errno.h>
#include <pthread.h>
#include <signal.h>
#include <stdatomic.h>
#include <stdint.h>
#include <sys/mman.h>
#include <unistd.h>

#include "common/util/memory.h"
#include "common/util/number.h"

/* The signal handler may be walking the list, so an entry is used again but never freed. */
struct mapping {
    struct mapping *next;
    atomic_bool is_taken;
    atomic_bool has_failed;
    char *_Atomic start;  /* NULL while nothing is mapped */
    atomic_size_t shared; /* the whole pages, which are the file's own; the rest is a copy */
    size_t size;          /* with the padding */
};

/* NOLINTBEGIN(cppcoreguidelines-avoid-non-const-global-variables): a handler has no context. */
static struct mapping *_Atomic mappings;
static struct sigaction earlier_action;
/* NOLINTEND(cppcoreguidelines-avoid-non-const-global-variables) */

static size_t page_size(void)
{
    return (size_t)sysconf(_SC_PAGESIZE);
}

static bool blank(struct mapping *mapping, uintptr_t fault)
{
    char *start = mapping->start;
    if (start == NULL || fault - (uintptr_t)start >= mapping->shared) {
        return false;
    }
    mapping->has_failed = true;
    return mmap(start, mapping->shared, PROT_READ, MAP_PRIVATE | MAP_ANONYMOUS | MAP_FIXED, -1,
                0) != MAP_FAILED;
}

/* On return the read is tried again. Any other SIGBUS is left to do what it would have. */
static void on_bus_error(int number, siginfo_t *info, void *context)
{
    (void)context;
    const int saved = errno;
    struct mapping *mapping = info->si_code > 0 ? mappings : NULL;
    while (mapping != NULL && !blank(mapping, (uintptr_t)info->si_addr)) {
        mapping = mapping->next;
    }
    if (mapping == NULL) {
        sigaction(number, &earlier_action, NULL);
        raise(number);
    }
    errno = saved;
}

static void catch_bus_errors(void)
{
    const struct sigaction action = {.sa_sigaction = on_bus_error, .sa_flags = SA_SIGINFO};
    sigaction(SIGBUS, &action, &earlier_action);
}

static struct mapping *take_entry(void)
{
    static pthread_once_t once = PTHREAD_ONCE_INIT;
    pthread_once(&once, catch_bus_errors);
    for (struct mapping *mapping = mappings; mapping != NULL; mapping = mapping->next) {
        if (!atomic_exchange(&mapping->is_taken, true)) {
            return mapping;
        }
    }
    struct mapping *mapping = memory_zeroed(1, sizeof *mapping);
    mapping->is_taken = true;
    while (!atomic_compare_exchange_weak(&mappings, &mapping->next, mapping)) {
    }
    return mapping;
}

/* The last part of a page is copied, so that NULs follow it even if the file grows. */
struct mapping *mapping_open(int descriptor, size_t size)
{
    const size_t shared = size / page_size() * page_size();
    const size_t padded = size + page_size();
    char *start = mmap(NULL, padded, PROT_READ, MAP_PRIVATE | MAP_ANONYMOUS, -1, 0);
    if (start == MAP_FAILED) {
        return NULL;
    }
    if (mmap(start, shared, PROT_READ, MAP_PRIVATE | MAP_FIXED, descriptor, 0) == MAP_FAILED ||
        mprotect(start + shared, page_size(), PROT_READ | PROT_WRITE) != 0 ||
        pread(descriptor, start + shared, size - shared, (off_t)shared) !=
            (ssize_t)(size - shared)) {
        munmap(start, padded);
        return NULL;
    }
    struct mapping *mapping = take_entry();
    mapping->has_failed = false;
    mapping->size = padded;
    mapping->shared = shared;
    mapping->start = start;
    return mapping;
}

void mapping_close(struct mapping *mapping)
{
    if (mapping != NULL) {
        munmap(atomic_exchange(&mapping->start, NULL), mapping->size);
        mapping->is_taken = false;
    }
}

const char *mapping_start(const struct mapping *mapping)
{
    return mapping->start;
}

void mapping_release(const struct mapping *mapping, const char *start, const char *end)
{
    char *base = mapping->start;
    const size_t from = (size_t)(start - base) / page_size() * page_size();
    const size_t to = smaller((size_t)(end - base), mapping->shared);
    if (from < to) {
        madvise(base + from, to - from, MADV_DONTNEED);
    }
}

bool mapping_has_failed(const struct mapping *mapping)
{
    return mapping->has_failed;
}

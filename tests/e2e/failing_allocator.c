/* For LD_PRELOAD. Fails the allocations numbered FAIL_FROM to FAIL_TO, whichever library makes
 * them, and leaves their count in the file ALLOCATION_COUNT. */
#include <errno.h>
#include <pthread.h>
#include <stdatomic.h>
#include <stdbool.h>
#include <stdio.h>
#include <stdlib.h>

static atomic_long count;
static long first, last;

/* NOLINTBEGIN(*-reserved-identifier,cert-dcl*,readability-*): glibc's names */
void *__libc_malloc(size_t size);
void *__libc_calloc(size_t items, size_t size);
void *__libc_realloc(void *memory, size_t size);

static bool fails(void) {
    long number = ++count;
    if (number < first || number > last)
        return false;
    errno = ENOMEM;
    return true;
}

void *malloc(size_t size) {
    return fails() ? NULL : __libc_malloc(size);
}

void *calloc(size_t items, size_t size) {
    return fails() ? NULL : __libc_calloc(items, size);
}

void *realloc(void *memory, size_t size) {
    return fails() ? NULL : __libc_realloc(memory, size);
}
/* NOLINTEND(*-reserved-identifier,cert-dcl*,readability-*) */

static long setting(const char *name) {
    const char *value = getenv(name);
    return value ? strtol(value, NULL, 10) : 0;
}

static void stop_failing(void) {
    last = 0;
}

/* Runs after the constructors of the other libraries. The processes that we start are spared. */
__attribute__((constructor)) static void start(void) {
    pthread_atfork(NULL, NULL, stop_failing);
    unsetenv("LD_PRELOAD");
    count = 0;
    first = setting("FAIL_FROM");
    last = setting("FAIL_TO");
}

__attribute__((destructor)) static void finish(void) {
    stop_failing();
    const char *path = getenv("ALLOCATION_COUNT");
    FILE *file = path ? fopen(path, "we") : NULL;
    if (file) {
        fprintf(file, "%ld", (long)count);
        fclose(file);
    }
}

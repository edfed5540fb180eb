#include "histories/base/error.h"
#include "tests/fuzz/fuzz.h"

#include <stdio.h>
#include <stdlib.h>

void report_finding(const char *what, const char *detail) {
    fprintf(stderr, "%s: %s\n", what, detail);
    abort();
}

typedef struct {
    Pool *pool;
    const char *bytes;
    size_t length;
} Input;

static void feed(void *argument) {
    const Input *input = argument;
    fuzz(input->pool, input->bytes, input->length);
}

/* NOLINTBEGIN(readability-identifier-naming): libFuzzer's name */
int LLVMFuzzerTestOneInput(const char *bytes, size_t length);
int LLVMFuzzerTestOneInput(const char *bytes, size_t length) {
    Input input = {pool_new(NULL), bytes, length};
    attempt(feed, &input, &(Error){0});
    pool_free(input.pool);
    return 0;
}
/* NOLINTEND(readability-identifier-naming) */

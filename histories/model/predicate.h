/* A condition on a row's value. */
#pragma once

#include "histories/base/compiler.h"

/* low <= value <= high, and value mod `modulus` is `remainder`. Only `is_true` matches a value that
 * is no integer. */
typedef struct {
    int64_t low, high, modulus, remainder;
    bool is_true;
} Predicate;

static inline Predicate predicate_range(int64_t low, int64_t high) {
    return (Predicate){low, high, 1, 0, false};
}

static inline Predicate predicate_true(void) {
    return (Predicate){INT64_MIN, INT64_MAX, 1, 0, true};
}

static inline bool predicate_matches(const Predicate *predicate, int64_t value) {
    int64_t rest = value % predicate->modulus;
    return value >= predicate->low && value <= predicate->high &&
           (rest < 0 ? rest + predicate->modulus : rest) == predicate->remainder;
}

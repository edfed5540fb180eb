/* The invariant of an application workload, in the application's own words. */
#pragma once

#include "checker/plan/check.h"

typedef struct {
    const char *sentence;
    Indices txns;
    /* The same group of rows checked as serializable by itself, which shows the cause. */
    const Result *cause;
} Breach;

struct Invariant {
    const char *workload, *rule;
    size_t breach_count;
    VEC(Breach) examples;
};

/* NULL unless the history names an application workload. */
const Invariant *check_invariant(Pool *pool, const History *history, CheckOptions options);

/* A cycle if there is one. NULL if nothing was found. */
const Finding *breach_cause(const Breach *breach);

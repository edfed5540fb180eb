/* The versions of rows by their value, for finding those that a query can match. */
#pragma once

#include "histories/types/types.h"

typedef struct {
    int64_t value;
    uint32_t version;
} Valued;

/* The integers ascend. All other values follow them. */
typedef struct {
    VEC(Valued) all;
    size_t integers;
} ValueIndex;

typedef struct {
    const Valued *first, *end;
} ValueRange;

ValueIndex index_values(Pool *pool, const History *history);
/* Includes every version that matches. */
ValueRange values_in_range(const ValueIndex *index, const Predicate *predicate);

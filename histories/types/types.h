/* The table of data types. */
#pragma once

#include "histories/types/type.h"

extern const DataType *const data_types[KEY_KIND_COUNT];

static inline const DataType *type_of_key(const History *history, uint32_t key) {
    return data_types[history->keys.items[key].kind];
}

static inline bool keeps_writes(const History *history, uint32_t key) {
    return type_of_key(history, key)->keeps_writes;
}

/* Completes what the types can work out only from a whole history, and frees the builder. */
History *finish_history(Builder *builder);

#include "checker/infer/values.h"

static int compare_values(const void *a, const void *b) {
    return COMPARE(((const Valued *)a)->value, ((const Valued *)b)->value);
}

typedef enum { OTHER_VALUES, INTEGERS } ValueSort;

static void add_versions(Pool *pool, const History *history, ValueIndex *index,
                         ValueSort integers) {
    for (uint32_t id = 0; id < history->versions.count; id++) {
        const Version *version = version_at(history, id);
        Scalar value = atoms_scalar(&history->atoms, version->value);
        if (value.kind != SCALAR_NIL && (value.kind == SCALAR_INTEGER) == integers &&
            !keeps_writes(history, version->key))
            VEC_PUSH(pool, index->all, (Valued){integers ? value.integer : 0, id});
    }
}

ValueIndex index_values(Pool *pool, const History *history) {
    ValueIndex index = {0};
    VEC_RESERVE(pool, index.all, 1);
    add_versions(pool, history, &index, INTEGERS);
    VEC_SORT(index.all, compare_values);
    index.integers = index.all.count;
    add_versions(pool, history, &index, OTHER_VALUES);
    return index;
}

/* The first integer that is not below `value`. */
static const Valued *first_from(const ValueIndex *index, int64_t value) {
    size_t low = 0, high = index->integers;
    while (low < high) {
        size_t middle = low + (high - low) / 2;
        if (index->all.items[middle].value < value)
            low = middle + 1;
        else
            high = middle;
    }
    return index->all.items + low;
}

ValueRange values_in_range(const ValueIndex *index, const Predicate *predicate) {
    if (predicate->is_true)
        return (ValueRange){index->all.items, index->all.items + index->all.count};
    const Valued *first = first_from(index, predicate->low),
                 *end = predicate->high == INT64_MAX ? index->all.items + index->integers
                                                     : first_from(index, predicate->high + 1);
    return (ValueRange){first, GREATER(first, end)};
}

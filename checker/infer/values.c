#include "checker/infer/values.h"

static int compare_values(const void *a, const void *b) {
    return COMPARE(((const Valued *)a)->value, ((const Valued *)b)->value);
}

static void add_versions(Pool *pool, const History *history, ValueIndex *index, bool integers) {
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
    add_versions(pool, history, &index, true);
    VEC_SORT(index.all, compare_values);
    index.integers = index.all.count;
    add_versions(pool, history, &index, false);
    return index;
}

/* The first integer above `value`, or for `or_equal` the first that is not below it. */
static const Valued *first_above(const ValueIndex *index, int64_t value, bool or_equal) {
    size_t low = 0, high = index->integers;
    while (low < high) {
        size_t middle = low + (high - low) / 2;
        int64_t there = index->all.items[middle].value;
        if (there < value || (!or_equal && there == value))
            low = middle + 1;
        else
            high = middle;
    }
    return index->all.items + low;
}

ValueRange values_in_range(const ValueIndex *index, const Predicate *predicate) {
    if (predicate->is_true)
        return (ValueRange){index->all.items, index->all.items + index->all.count};
    const Valued *first = first_above(index, predicate->low, true),
                 *end = first_above(index, predicate->high, false);
    return (ValueRange){first, GREATER(first, end)};
}

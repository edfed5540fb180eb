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

ValueRange values_in_range(const ValueIndex *index, const Predicate *predicate) {
    if (predicate->is_true)
        return (ValueRange){index->all.items, index->all.items + index->all.count};
    size_t first = 0;
    BISECT(first, index->integers, index->all.items[middle].value < predicate->low);
    size_t end = first;
    BISECT(end, index->integers, index->all.items[middle].value <= predicate->high);
    return (ValueRange){index->all.items + first, index->all.items + end};
}

/* A binary heap of 64-bit integers, least first. */
#pragma once

#include "histories/base/vec.h"

typedef VEC(uint64_t) Heap;

static inline void heap_push(Pool *pool, Heap *heap, uint64_t item) {
    VEC_RESERVE(pool, *heap, 1);
    size_t at = heap->count++;
    for (; at && heap->items[(at - 1) / 2] > item; at = (at - 1) / 2)
        heap->items[at] = heap->items[(at - 1) / 2];
    heap->items[at] = item;
}

static inline uint64_t heap_pop(Heap *heap) {
    uint64_t least = heap->items[0], item = VEC_POP(*heap);
    size_t at = 0;
    for (size_t child; (child = 2 * at + 1) < heap->count; at = child) {
        child += child + 1 < heap->count && heap->items[child + 1] < heap->items[child];
        if (heap->items[child] >= item)
            break;
        heap->items[at] = heap->items[child];
    }
    heap->items[at] = item;
    return least;
}

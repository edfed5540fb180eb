#include "histories/base/map.h"

#include <string.h>

void map_grow(Pool *pool, Map *map) {
    Map grown = {.count = map->count, .capacity = map->capacity ? map->capacity * 2 : 16};
    grown.slots = POOL_ARRAY(pool, MapSlot, grown.capacity);
    for (size_t i = 0; i < map->capacity; i++)
        if (map->slots[i].used)
            *map_probe(&grown, map->slots[i].key) = map->slots[i];
    pool_release(map->slots);
    *map = grown;
}

void map_clear(Map *map) {
    if (map->count)
        memset(map->slots, 0, map->capacity * sizeof *map->slots);
    map->count = 0;
}

/* The writers that are visible to a read because its own transaction read from them. */
#pragma once

#include "checker/graph/clocks.h"

/* `earlier` is visible to the read `op` of `txn`, which read slot `later` of the same key. */
typedef struct {
    uint32_t earlier, later;
    Access read;
} Sighting;

typedef VEC(Sighting) Sightings;

/* With `only_earlier`, a read sees only the writers that reads before it read from. */
Sightings find_direct_sightings(Pool *pool, const Facts *facts, const Writers *writers,
                                bool only_earlier);

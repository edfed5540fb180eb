/* The writers that are visible to a read by a single edge. */
#pragma once

#include "checker/graph/clocks.h"

#define BY_PATH EDGE_FAN

/* `earlier` is visible to the read `op` of `txn`, which read slot `later` of the same key. */
typedef struct {
    uint32_t earlier, later;
    Access read;
    EdgeKind by; /* the edge that makes it visible, or BY_PATH */
} Sighting;

typedef VEC(Sighting) Sightings;

/* Those that the reader read from: with `only_earlier`, in reads before this one. */
void add_sightings_by_read(Pool *pool, const Facts *facts, const Writers *writers,
                           bool only_earlier, Sightings *all);
/* The last that the reader's process ran before it. */
void add_sightings_by_session(Pool *pool, const Facts *facts, const Writers *writers,
                              Sightings *all);

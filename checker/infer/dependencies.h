/* The graph of the dependencies that the facts prove. Node t is transaction t.
 *
 * A fan is a version that several writers follow in no known order. Each reader of that version
 * precedes them all, whatever their order, so 100 readers and 100 writers would make 10,000 rw
 * edges. They pass through a helper node instead, as real time does (moments.h), which makes 200. A
 * path through helpers exists exactly where the edge would, so the cycles are the same, and the
 * number of edges is linear in the history. */
#pragma once

#include "checker/graph/graph.h"
#include "checker/infer/facts.h"

/* Further bits of `kinds`. */
enum {
    RW_OF_UPDATERS_ONLY = 1 << EDGE_KIND_COUNT, /* from readers that also write the key */
    WR_OF_EVERY_ELEMENT = 2 << EDGE_KIND_COUNT  /* to a list's reader, and not only from its last */
};

/* Has only the edges of `kinds`. EDGE_FAN goes with EDGE_RW. `more`, unless NULL, adds edges
 * between transactions. */
Graph dependency_graph(Pool *pool, const Facts *facts, EdgeSet kinds, const Emitter *more);

/* Whether the facts prove this edge directly. If so, fills `step`. */
bool find_step(const Facts *facts, uint32_t from, uint32_t to, EdgeKind kind, Step *step);
/* The same, but of several ww or wr edges takes the one that `to` meets first. Any element of a
 * list gives a wr edge here. */
bool find_earliest_step(const Facts *facts, uint32_t from, uint32_t to, EdgeKind kind, Step *step);
/* The rw edge of a read whose transaction also writes the key. */
bool find_updater_step(const Facts *facts, uint32_t from, uint32_t to, Step *step);

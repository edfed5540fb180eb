/* The graph of the dependencies that the facts prove. Node t is transaction t. Real time, and the
 * rw edges from many readers to many writers, pass through helper nodes, so the number of edges is
 * linear in the history. */
#pragma once

#include "checker/graph/graph.h"
#include "checker/infer/facts.h"

/* Has only the edges of `kinds`. EDGE_FAN goes with EDGE_RW. `more`, unless NULL, adds edges
 * between transactions. */
Graph dependency_graph(Pool *pool, const Facts *facts, EdgeSet kinds, const Emitter *more);

/* Whether the facts prove this edge directly. If so, fills `step`. */
bool find_step(const Facts *facts, uint32_t from, uint32_t to, EdgeKind kind, Step *step);

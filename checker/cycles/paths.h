/* Breadth-first search for the rest of a cycle through a given edge. */
#pragma once

#include "checker/findings/cycle.h"
#include "checker/graph/graph.h"

typedef enum { ANY_PATH, NO_ADJACENT_RW, ENDING_IN_RW } PathShape;

typedef struct {
    EdgeSet kinds;
    PathShape shape;
    const uint32_t *components; /* the search stays in the seed's */
    bool two_states;            /* as graph_components numbered them */
    const uint32_t *ranks;      /* or NULL; by node, rising along the edges of `kinds` */
} PathRules;

typedef struct {
    uint32_t state, parent;
    EdgeKind kind;
} Reached;

typedef struct {
    Pool *pool;
    const Graph *graph;
    bool *seen;
    VEC(Reached) queue;
    VEC(Edge) cycle; /* the result: edges in order, the last of them into the seed's source */
    VEC(Step) walk;
    uint64_t work; /* edges looked at so far */
} PathSearch;

PathSearch path_search_new(Pool *pool, const Graph *graph);

/* Whether both ends of the edge lie in one component. */
bool edge_within(const PathRules *rules, uint32_t from, Edge edge);

/* Finds a shortest cycle that starts with `seed`, or gives up after `most_work` edges. */
bool close_cycle(PathSearch *search, const PathRules *rules, uint32_t from, Edge seed,
                 uint64_t most_work);

/* The cycle just found, as bare steps between transactions, valid until the next call. `origin`
 * maps nodes to transactions, or is NULL if they are the same. */
Cycle found_walk(PathSearch *search, const uint32_t *origin);

/* Finds a short cycle anywhere in a graph with sorted rows, if there is one. */
bool find_any_cycle(PathSearch *search);

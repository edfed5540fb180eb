/* Finds cycles one at a time. Each search starts from one edge, the seed, and goes breadth first
 * from its target back to its source, so the cycle is a shortest one through that edge. The kinds
 * of edge that the path may take say which anomaly it will be: from the seed A -rw-> B, a path of
 * only ww and wr edges gives a cycle with a single rw edge. No cycle leaves a strongly connected
 * component, so seeds and paths that do are passed over, and nothing is lost. */
#pragma once

#include "checker/findings/cycle.h"
#include "checker/graph/graph.h"

typedef enum { ANY_PATH, NO_ADJACENT_RW, ENDING_IN_RW } PathShape;

typedef struct {
    EdgeSet kinds;
    PathShape shape;
    const uint32_t *components; /* the search stays in the seed's */
    NodeStates states;          /* as graph_components numbered them */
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

/* Goes through the edges that can be seeds, in the graph's order, until a budget is spent. */
typedef struct {
    EdgeSet kinds;
    uint64_t last_work;  /* it ends once PathSearch.work is beyond this, */
    double deadline;     /* or else, if this is not 0, once clock_seconds is */
    uint32_t from, next; /* `from` is first_helper after the last seed */
    Edge edge;
} Seeds;

/* Moves `from` and `edge` on to the next seed, if there is one. The first is always within budget.
 */
bool next_seed(const PathSearch *search, const PathRules *rules, Seeds *seeds);

/* Finds a shortest cycle that starts with `seed`, or gives up after `most_work` edges. */
bool close_cycle(PathSearch *search, const PathRules *rules, uint32_t from, Edge seed,
                 uint64_t most_work);

/* The cycle just found, as bare steps between transactions, valid until the next call. `origin`
 * maps nodes to transactions, or is NULL if they are the same. */
Cycle found_walk(PathSearch *search, const uint32_t *origin);

/* Finds a short cycle anywhere in a graph with sorted rows, if there is one. */
bool find_any_cycle(PathSearch *search);

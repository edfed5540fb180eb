/* Tarjan's algorithm in Pearce's form, which needs one word for each node. */
#include "checker/graph/graph.h"

/* Marks of finished nodes are above every visiting number, so they never lower one. */
#define FINISHED (1U << 31)

typedef struct {
    uint32_t state, next_edge, number;
} Frame;

typedef struct {
    Pool *pool;
    const Graph *graph;
    EdgeSet kinds;
    uint32_t *low; /* 0 before the visit */
    uint32_t visited, components;
    VEC(Frame) frames;
    Indices unfinished;
} Walk;

static void finish(Walk *walk, Frame frame) {
    uint32_t *low = walk->low;
    if (low[frame.state] < frame.number) {
        VEC_PUSH(walk->pool, walk->unfinished, frame.state);
        return;
    }
    uint32_t mark = NONE;
    while (walk->unfinished.count && low[VEC_LAST(walk->unfinished)] >= frame.number)
        low[VEC_POP(walk->unfinished)] = mark = FINISHED | walk->components;
    low[frame.state] = mark;
    walk->components += mark != NONE;
}

static ALWAYS_INLINE Frame begin(Walk *walk, uint32_t state, bool two_states) {
    walk->low[state] = ++walk->visited;
    return (Frame){state, walk->graph->rows[state >> two_states], walk->visited};
}

static ALWAYS_INLINE void walk_from(Walk *walk, uint32_t root, bool two_states) {
    const Graph *graph = walk->graph;
    uint32_t *low = walk->low;
    for (Frame frame = begin(walk, root, two_states);;) {
        uint32_t end = graph->rows[(frame.state >> two_states) + 1], least = low[frame.state];
        uint32_t unvisited = NONE;
        EdgeSet kinds = walk->kinds & ~(two_states && frame.state & 1 ? EDGE_BIT(EDGE_RW) : 0);
        for (; frame.next_edge < end; frame.next_edge++) {
            Edge edge = graph->edges[frame.next_edge];
            uint32_t target =
                edge_target(edge) << two_states | (two_states && edge_in(edge, ANTI_EDGES));
            uint32_t theirs = low[target] | ((uint32_t)edge_in(edge, kinds) - 1);
            if (!theirs) {
                unvisited = target;
                break;
            }
            least = LESSER(least, theirs);
        }
        low[frame.state] = least;
        if (unvisited != NONE) {
            VEC_PUSH(walk->pool, walk->frames, frame);
            frame = begin(walk, unvisited, two_states);
            continue;
        }
        finish(walk, frame);
        if (!walk->frames.count)
            return;
        frame = VEC_POP(walk->frames);
    }
}

uint32_t *graph_components(Pool *pool, const Graph *graph, EdgeSet kinds, bool two_states) {
    uint32_t states = graph->node_count << two_states;
    Walk walk = {pool, graph, kinds, .low = POOL_ARRAY(pool, uint32_t, states)};
    /* Most edges point forward in time, so starting from the end keeps each walk short. */
    for (uint32_t root = states; root-- > 0;) {
        if (walk.low[root])
            continue;
        if (two_states)
            walk_from(&walk, root, true);
        else
            walk_from(&walk, root, false);
    }
    pool_release(walk.frames.items);
    pool_release(walk.unfinished.items);
    if (walk.components)
        return walk.low;
    pool_release(walk.low);
    return NULL;
}

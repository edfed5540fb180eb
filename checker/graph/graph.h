/* A directed graph in compressed rows. An edge packs its target and its kind into 32 bits.
 * Nothing here recurses, and no result depends on the order of edges within a row. */
#pragma once

#include "checker/models/edges.h"
#include "histories/base/parallel.h"
#include "histories/base/vec.h"

typedef uint32_t Edge;
enum { KIND_BITS = 3, MAX_NODES = 1 << (32 - KIND_BITS) };

static inline Edge edge_to(uint32_t target, EdgeKind kind) {
    return target << KIND_BITS | kind;
}

static inline uint32_t edge_target(Edge edge) {
    return edge >> KIND_BITS;
}

static inline EdgeKind edge_kind(Edge edge) {
    return (EdgeKind)(edge & ((1U << KIND_BITS) - 1));
}

static inline bool edge_in(Edge edge, EdgeSet kinds) {
    return kinds >> edge_kind(edge) & 1;
}

typedef struct {
    uint32_t node_count;
    uint32_t first_helper; /* nodes from here on are no transactions; they only pass edges on */
    uint32_t *rows;        /* node n's edges are rows[n] up to rows[n + 1] */
    Edge *edges;
} Graph;

/* Where an emitter puts edges. */
typedef struct {
    uint32_t *rows;
    Edge *edges; /* NULL while counting */
} EdgeSink;

static ALWAYS_INLINE void emit_edge(EdgeSink sink, uint32_t from, uint32_t to, EdgeKind kind) {
    if (sink.edges)
        sink.edges[__atomic_sub_fetch(&sink.rows[from], 1, __ATOMIC_RELAXED)] = edge_to(to, kind);
    else
        __atomic_add_fetch(&sink.rows[from], 1, __ATOMIC_RELAXED);
}

typedef struct {
    void (*emit)(const void *context, Slice slice, EdgeSink sink);
    const void *context;
    size_t items;
} Emitter;

/* Runs the emitters twice, on several threads: once to count, once to fill. */
Graph graph_build(Pool *pool, size_t nodes, uint32_t first_helper, unsigned threads,
                  const Emitter *emitters, size_t emitter_count);
void graph_release(Graph *graph);
void graph_sort_rows(Graph *graph);

/* The nodes in an order that the edges respect, always taking the lowest transaction that is free.
 * NULL if there is a cycle. */
uint32_t *graph_order(Pool *pool, const Graph *graph, EdgeSet kinds);

/* By node: its position in `order`. */
uint32_t *graph_ranks(Pool *pool, const Graph *graph, const uint32_t *order);

/* An Emitter of the edges of the Graph that is its context, whose nodes are its items. */
void emit_copy(const void *graph, Slice slice, EdgeSink sink);

/* With TWO_STATES, node n stands twice: 2n + 1 if reached by an rw edge, which no rw edge may
 * leave, and 2n otherwise. The cycles are then those without two adjacent rw edges. */
typedef enum { ONE_STATE, TWO_STATES } NodeStates;

/* Numbers the strongly connected components of more than one node; other nodes get NONE. Returns
 * NULL if there are none. */
uint32_t *graph_components(Pool *pool, const Graph *graph, EdgeSet kinds, NodeStates states);

/* The nodes in components and the edges within them, in sorted rows. `*origin` maps nodes back. */
Graph graph_within(Pool *pool, const Graph *graph, const uint32_t *components, uint32_t **origin);

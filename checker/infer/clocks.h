/* Which writers of a key reach its readers and its other writers, in an acyclic graph.
 *
 * The nodes are covered by chains, such as sessions, in which each reaches the next. So if a node
 * of a chain reaches X, all before it do, and a vector clock need hold only the last one for each
 * chain (Fidge 1988, Mattern 1989). A node's clock is the greatest of its predecessors', chain by
 * chain. If A1 A2 A3 is a chain and the clock of a reader says A2, then A1 and A2 reach the reader,
 * and of those that write its key only the last matters. Chains are taken 16 at a time, and each
 * pass covers only the span in which their keys are in use, so memory is linear however many chains
 * there are. */
#pragma once

#include "checker/graph/graph.h"
#include "checker/infer/writers.h"

typedef struct {
    const Facts *facts;
    const Writers *writers;
    const Graph *predecessors;
    const uint32_t *order; /* topological */
    bool split;            /* transaction t begins at node 2t and commits at 2t + 1 */
    bool to_writers;       /* also ask which writers reach another's commit */
    bool from_begin;       /* for that, it is enough that their begin does */
    double deadline;       /* or 0; after it, the answer is incomplete */
} Reach;

/* The writer of slot `earlier` reaches a reader of slot `later`, or else its writer. */
typedef struct {
    uint32_t earlier, later;
    uint32_t reader; /* in Writers.readers, or NONE */
} Precedence;

typedef VEC(Precedence) Precedences;

/* Leaves out those that follow from the others and the graph. Adds to `*work` what it cost. */
Precedences find_precedences(Pool *pool, const Reach *reach, uint64_t *work);

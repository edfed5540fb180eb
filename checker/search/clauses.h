/* What the search has learned: sets of literals that cannot all hold.
 *
 * Most clauses are cycles. If "T1 writes x before T2" and "T2 writes y before T1" close one, no
 * valid order has both, whatever else is chosen. So a clause stays true for the whole search, and
 * clauses that contradict each other refute the history. A clause keeps its steps, to be shown as
 * the proof. One with few open choices says more, and one with few forced choices makes a shorter
 * proof, so the cycle is found by a shortest-path search that weighs those. */
#pragma once

#include "checker/search/choices.h"

/* A step of a cycle. */
typedef struct {
    uint32_t from, to; /* transactions */
    EdgeKind kind;
    Literal literal; /* or NONE */
} Hop;

typedef struct {
    uint32_t first_hop, hop_count;
    uint32_t missed_read; /* the operation behind its one rw hop, if that matters; or NONE */
    Miss miss;            /* if set, it is no cycle: see phantoms.h */
} Clause;

/* How the backward search for a cycle came to an event. */
typedef struct {
    uint32_t node, toward; /* `toward` is a position among the visits, or NONE at a source */
    uint32_t cost;
    EdgeKind kind;
    Literal literal;
} Visit;

typedef struct {
    Events *events;
    Candidate *order;
    Choices *choices;
    VEC(Clause) all;
    VEC(Hop) hops;
    VEC(Visit) visits; /* scratch */
} Clauses;

#define EACH_HOP(hop, clauses, clause)                                                             \
    for (const Hop *(hop) = (clauses)->hops.items + (clauses)->all.items[clause].first_hop,        \
                   *end = (hop) + (clauses)->all.items[clause].hop_count;                          \
         (hop) < end; (hop)++)

/* Of the hops from `first_hop` on. */
uint32_t add_clause(Clauses *clauses, uint32_t first_hop);

/* These return a new clause, or NONE. The first puts the literal in force, or else learns why not.
 */
uint32_t impose_or_learn(Clauses *clauses, Literal literal);
#define ANY_CHOICE NONE
/* The cheapest cycle that the literal closes. It uses only the choices forced before `horizon`, or
 * all in force for ANY_CHOICE. */
uint32_t trace_literal(Clauses *clauses, Literal literal, uint32_t horizon);
uint32_t trace_proven_cycle(Clauses *clauses);
/* The cycle in which `read`, an operation or a query, misses a writer that is visible to it.
 * `literal` is what makes that a miss, or NONE. */
uint32_t trace_missed_writer(Clauses *clauses, uint32_t reader, uint32_t read, uint32_t writer,
                             Literal literal);

/* Adds to `visible` the transactions from the place `floor` on that are visible to the read. */
void list_visible(Clauses *clauses, uint32_t reader, uint32_t read, uint64_t floor,
                  Indices *visible);

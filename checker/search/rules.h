/* What each level asks of the search. Under all of them the ww, wr and order edges must fit one
 * order of the transactions. They differ in what a read may miss. */
#pragma once

#include "checker/models/edges.h"

/* The reads that must see the latest version in that order, so that missing a write is an edge. */
typedef enum {
    LATEST_FOR_NONE,
    LATEST_FOR_UPDATERS, /* reads by key, where the transaction also writes that key */
    LATEST_FOR_ITEMS,    /* reads by key */
    LATEST_FOR_ALL
} Latest;

/* Which operations of the reader a path may lead to. */
typedef enum { TO_ANY, TO_EARLIER, TO_THIS_OR_EARLIER } Arrival;

/* A kind of path from a writer to a reader that makes the writer visible: the read may then miss
 * none of its writes. */
typedef struct {
    EdgeSet last, others;
    Arrival arrival;
} Sight;

enum { MOST_SIGHTS = 2 };

typedef struct {
    Latest latest;
    bool split;                /* a transaction reads at its begin and writes at its commit */
    bool writers_exclude;      /* two writers of a key may not overlap */
    bool distinct_updates;     /* no two updaters read the same empty state */
    Sight sights[MOST_SIGHTS]; /* unused ones are zero */
} Rules;

const Rules *rules_of(Level level);

/* Whether the visible writers of a key include all that come before one of them. */
static inline bool sees_along_writes(const Rules *rules) {
    return rules->sights[0].others & EDGE_BIT(EDGE_WW);
}

static inline bool orders_readers(const Rules *rules) {
    return rules->latest != LATEST_FOR_NONE;
}

static inline bool has_sights(const Rules *rules) {
    return rules->sights[0].last;
}

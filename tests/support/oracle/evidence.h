/* What a small history says before any order is chosen. */
#pragma once

#include "checker/models.h"
#include "tests/support/small/history.h"

/* Bit b of rows[a] says that transaction a is related to transaction b. */
typedef struct {
    unsigned rows[SMALL_TXNS];
} Relation;

static inline bool related(const Relation *relation, int a, int b) {
    return relation->rows[a] >> b & 1;
}

static inline void relate(Relation *relation, int a, int b) {
    if (a != b)
        relation->rows[a] |= 1U << b;
}

/* The transitive closure of the union. */
Relation chains_of(const Relation *a, const Relation *b);

/* In place of a transaction: the initial state, the writer of garbage, a register's own reader. */
enum { INITIAL = -1, NOBODY = -2, ITSELF = -3 };

/* A read by an `ok` transaction. No other says anything. */
typedef struct {
    int txn;
    const SmallOp *op;
    int source; /* who wrote the last value in it that is not the reader's own */
} Read;

typedef struct {
    const SmallHistory *history;
    int read_count;
    Read reads[SMALL_TXNS * SMALL_OPS]; /* each transaction's in the order that it made them */
    bool committed[SMALL_TXNS];
    Relation reads_from; /* source to reader */
    Relation precedes[ORDER_COUNT];
    bool impossible; /* garbage-read, duplicate-elements */
    bool dirty;      /* G1a, G1b, dirty-update, future-read */
    bool incompatible, lost_update, internal;
} Evidence;

#define EACH_READ(read, evidence)                                                                  \
    for (const Read *(read) = (evidence)->reads;                                                   \
         (read) < (evidence)->reads + (evidence)->read_count; (read)++)

Evidence gather_evidence(const SmallHistory *history);

/* The transaction that wrote the value, or NOBODY. */
int writer_of(const SmallHistory *history, int key, uint8_t value);

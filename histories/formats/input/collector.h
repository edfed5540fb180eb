/* Collects the transactions of a format that has sessions of register operations and no real time,
 * and gives them to the builder: at once while they come in order, and else at the end. */
#pragma once

#include "histories/model/builder.h"

typedef struct {
    int64_t name;
    uint32_t session; /* a process of the builder, or NONE */
    uint32_t line;
    Outcome outcome;
} CollectedTxn;

typedef struct {
    uint32_t txn : 31, is_write : 1;
    uint32_t key, version;
} CollectedOp;

typedef struct {
    Builder *builder;
    /* The file lists one session after another. They are spread evenly over each other, which is
     * the best guess at when they ran. */
    bool interleaves;
    bool holds_back;
    Indices last_ok;        /* by session */
    VEC(CollectedTxn) txns; /* each session's in its order */
    VEC(CollectedOp) ops;   /* each transaction's in its order */
} Collector;

Atom atom_of_large(Collector *collector, uint64_t number);

static inline Atom atom_of_unsigned(Collector *collector, uint64_t number) {
    return LIKELY(number >> 62 == 0) ? atom_of_small((int64_t)number)
                                     : atom_of_large(collector, number);
}

uint32_t collect_txn(Collector *collector, int64_t name, uint32_t session, uint32_t line,
                     Outcome outcome);
/* ATOM_NIL is the initial state. */
void collect_op(Collector *collector, uint32_t txn, bool is_write, uint32_t key, Atom value);

uint32_t collected_txn_count(const Collector *collector);
CollectedTxn collected_txn_at(const Collector *collector, uint32_t txn);

/* Transactions whose names repeat are numbered instead. */
void collector_finish(Collector *collector);

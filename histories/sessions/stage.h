/* Collects the transactions of a format that has sessions of register operations and no real time,
 * and gives them to the builder: at once while they come in order, and else at the end. */
#pragma once

#include "histories/builder.h"

typedef struct {
    int64_t name;
    uint32_t session; /* a process of the builder, or NONE */
    uint32_t line;
    Outcome outcome;
} StagedTxn;

typedef struct {
    uint32_t txn : 31, is_write : 1;
    uint32_t key, version;
} StagedOp;

typedef struct {
    Builder *builder;
    /* The file lists one session after another. They are spread evenly over each other, which is
     * the best guess at when they ran. */
    bool interleaves;
    bool holds_back;
    Indices last_ok;     /* by session */
    VEC(StagedTxn) txns; /* each session's in its order */
    VEC(StagedOp) ops;   /* each transaction's in its order */
} Stage;

Atom stage_large(Stage *stage, uint64_t number);

static inline Atom stage_unsigned(Stage *stage, uint64_t number) {
    return LIKELY(number >> 62 == 0) ? atom_of_small((int64_t)number) : stage_large(stage, number);
}

uint32_t stage_txn(Stage *stage, int64_t name, uint32_t session, uint32_t line, Outcome outcome);
/* ATOM_NIL is the initial state. */
void stage_op(Stage *stage, uint32_t txn, bool is_write, uint32_t key, Atom value);

uint32_t stage_txn_count(const Stage *stage);
StagedTxn stage_txn_at(const Stage *stage, uint32_t txn);

/* Transactions whose names repeat are numbered instead. */
void stage_finish(Stage *stage);

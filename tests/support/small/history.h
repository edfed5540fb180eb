/* A history small enough for exhaustive search, as a plain value. */
#pragma once

#include "histories/model/notation.h"

enum { SMALL_TXNS = 16, SMALL_KEYS = 3, SMALL_OPS = 4, SMALL_LIST = SMALL_TXNS * SMALL_OPS + 4 };

/* The state of a key. A row is a list of at most one value. */
typedef struct {
    int count;
    uint8_t values[SMALL_LIST];
} SmallList;

typedef struct {
    OpKind kind;
    int key;                    /* of all but a query */
    uint8_t value;              /* of a write: unique within a list, and 0 for a delete */
    Predicate predicate;        /* of a query */
    SmallList seen[SMALL_KEYS]; /* what a read or a query returned */
} SmallOp;

/* The `completed` of a transaction that never did. Its outcome is ENTRY_INFO. */
enum { NEVER = 1000 };

typedef struct {
    EntryType outcome;
    bool is_final;
    int process;
    int invoked, completed; /* positions in the file */
    int op_count;
    SmallOp ops[SMALL_OPS];
} SmallTxn;

typedef struct {
    bool is_list[SMALL_KEYS];      /* the other keys are rows, which registers are too */
    SmallList initial[SMALL_KEYS]; /* only a row can have a value here */
    bool rows_descend;             /* the order in which the file spells a query's rows */
    int txn_count;
    SmallTxn txns[SMALL_TXNS];
} SmallHistory;

/* Declares `op`, a pointer to each operation of `txn` in turn. */
#define EACH_OP(op, txn)                                                                           \
    for (const SmallOp *(op) = (txn)->ops; (op) < (txn)->ops + (txn)->op_count; (op)++)

static inline const SmallTxn *small_end(const SmallHistory *history) {
    return history->txns + history->txn_count;
}

static inline bool small_writes(const SmallOp *op, int key) {
    return kind_writes(op->kind) && op->key == key;
}

/* A query reads every row, whether or not it returns it. */
static inline bool small_reads(const SmallHistory *history, const SmallOp *op, int key) {
    return op->kind == OP_QUERY ? !history->is_list[key] : op->kind == OP_READ && op->key == key;
}

/* NULL if the transaction does not write the key. */
const SmallOp *small_last_write(const SmallTxn *txn, int key);

void small_push(SmallList *list, uint8_t value);
void small_apply(SmallList *state, const SmallOp *write);
/* Applies the transaction's writes to the key that stand before `end`, and counts them. */
int small_apply_before(SmallList *state, const SmallTxn *txn, int key, const SmallOp *end);
/* What a read or a query returns for a key in this state. */
SmallList small_result(const SmallOp *read, const SmallList *state);

bool small_equal(const SmallList *a, const SmallList *b);
/* Where the value first stands, or the list's length if it is not there. */
int small_find(const SmallList *list, uint8_t value);

const char *small_render(Pool *pool, const SmallHistory *history, Syntax syntax);

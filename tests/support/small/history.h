/* A history small enough for exhaustive search, as a plain value. */
#pragma once

#include "histories/jepsen/write.h"

enum { SMALL_TXNS = 7, SMALL_KEYS = 3, SMALL_OPS = 4, SMALL_LIST = 32 };

/* The state of a key. A register is a list of at most one value. */
typedef struct {
    int count;
    uint8_t values[SMALL_LIST];
} SmallList;

typedef struct {
    bool is_write;
    int key;
    uint8_t value;  /* of a write; unique within its key */
    SmallList seen; /* by a read */
} SmallOp;

/* The `completed` of a transaction that never did. Its outcome is ENTRY_INFO. */
enum { NEVER = 1000 };

typedef struct {
    EntryType outcome;
    int process;
    int invoked, completed; /* positions in the file */
    int op_count;
    SmallOp ops[SMALL_OPS];
} SmallTxn;

typedef struct {
    bool registers;
    int txn_count;
    SmallTxn txns[SMALL_TXNS];
} SmallHistory;

/* Declares `op`, a pointer to each operation of `txn` in turn. */
#define EACH_OP(op, txn)                                                                           \
    for (const SmallOp *(op) = (txn)->ops; (op) < (txn)->ops + (txn)->op_count; (op)++)

/* Appends to a list, or overwrites a register. */
void small_write(SmallList *state, uint8_t value, bool registers);
bool small_is_prefix(const SmallList *part, const SmallList *whole);
bool small_equal(const SmallList *a, const SmallList *b);
bool small_writes_key(const SmallTxn *txn, int key);

const char *small_render(Pool *pool, const SmallHistory *history, Syntax syntax);

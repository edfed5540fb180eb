/* A transaction as a workload plans it and a driver runs it. */
#pragma once

#include "histories/base/pool.h"
#include "histories/model/applications.h"
#include "histories/model/entry.h"

/* What the keys hold. Rows are registers that can be queried, in the groups of applications.h. */
typedef enum { STORE_LISTS, STORE_REGISTERS, STORE_ROWS } Store;

/* Reads are filled in as they return. */
typedef struct {
    Pool *pool; /* owns the operations and what they read */
    MicroOp *ops;
    size_t op_count;
    int64_t process;
    const char *node; /* where it runs, if there are several */
    bool is_final;
    Store store;
    bool is_call; /* its one operation is recorded as a call on a register */
} Transaction;

/* The error of a cas that finds another value than it expects. Its transaction fails. */
#define MISMATCH_CODE "mismatch"
#define MISMATCH_MESSAGE "the key does not hold the expected value"

bool is_read_only(const Transaction *transaction);
/* Settles an operation that depends on those before it: an adjustment of a balance becomes a write,
 * and `when` may end the transaction. Returns whether there is anything to send. */
bool settle_op(Transaction *transaction, size_t at);

/* A transaction as its client sent it. */
#pragma once

#include "histories/model/history.h"

/* What the client sent as one micro-operation: one operation, or a query and its rows. */
typedef struct {
    uint32_t first, end;
    const Query *query; /* or NULL */
    uint32_t txn, next_query;
} Statement;

Statement before_statements(const History *history, uint32_t txn);
bool next_statement(const History *history, Statement *statement);
/* Finds the one at this position in the transaction, if there is one. */
bool statement_at(const History *history, uint32_t txn, uint32_t position, Statement *statement);
MicroOp history_statement(const History *history, const Statement *statement, Pool *pool);

/* The operation in plain form. A list's elements are allocated in `pool`. */
MicroOp history_micro_op(const History *history, uint32_t op, Pool *pool);

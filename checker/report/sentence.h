/* Sentences about a history. Each function returns a phrase that is safe to print, and `say` joins
 * them as printf does, so the compiler checks every sentence against its arguments:
 *
 *     say(n, "%s %s.", say_txn(n, txn), say_write(n, op))       T4 appended 3 to key 5. */
#pragma once

#include "histories/views/describe.h"
#include "histories/views/statements.h"

/* The phrases last as long as the pool. */
typedef struct {
    Pool *pool;
    const History *history;
} Narrator;

#define say(n, ...) pool_printf((n).pool, __VA_ARGS__)

/* What one of the describe_ functions says of a transaction, key, version or operation. */
const char *say_as(Narrator n, void (*describe)(Text *, const History *, uint32_t), uint32_t id);

const char *say_txn(Narrator n, uint32_t txn);
const char *say_process(Narrator n, uint32_t process);
/* The transaction of an operation or a query. */
const char *say_who(Narrator n, uint32_t op);
/* What a read returned. A long list keeps the version `focus` in view, unless that is NONE. */
const char *say_result(Narrator n, uint32_t read, uint32_t focus);
/* "T4 read key 5 as [1 2]" */
const char *say_read(Narrator n, uint32_t read, uint32_t focus);
/* The value that a write wrote, or "delete". */
const char *say_written(Narrator n, uint32_t write);
/* "appended 3 to key 5" */
const char *say_write(Narrator n, uint32_t write);
/* "[r 5 [1 2]]", or a query with its rows. */
const char *say_statement(Narrator n, const Statement *statement);
/* "T4's [rp [:= 3] {5 3}]" */
const char *say_query(Narrator n, uint32_t query);

/* What goes before item `at` in "a, b and c". */
static inline const char *list_joint(size_t at, size_t count) {
    return !at ? "" : at + 1 < count ? ", " : " and ";
}

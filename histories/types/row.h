/* A row is a register that can also be given a first value, deleted, and found by a query. The rows
 * that a query returned are reads, and those that it left out say only that they did not match. */
#pragma once

#include "histories/model/builder.h"

static inline bool reads_absence(const History *history, const Op *op) {
    return !is_write(op) && history->keys.items[op->key].has_deletes &&
           op->version == history->keys.items[op->key].absent;
}

static inline bool reads_repeated(const History *history, const Op *op) {
    return !is_write(op) && op->version != NONE &&
           version_at(history, op->version)->write_op == ANY_OF_SEVERAL;
}

/* Whether several versions could have given the read its result. */
static inline bool hides_source(const History *history, const Op *op) {
    return reads_absence(history, op) || reads_repeated(history, op);
}

/* What the read returned for which a query stands. */
static inline Atom value_sought(const History *history, const Query *query) {
    return version_at(history, op_at(history, query->first_row)->version)->value;
}

/* The number of the transaction's first query, or of the first after it. */
uint32_t first_query(const History *history, uint32_t txn);
/* Whether the query would have returned the version. For a read by key, whether the version would
 * have given it another result. */
bool query_matches(const History *history, const Query *query, uint32_t version);
/* The read in which the query returned the key, or NONE. */
uint32_t query_row(const History *history, const Query *query, uint32_t key);
/* Whether that read is of a row that does not match, or of a key that the query returned again. */
bool query_row_is_wrong(const History *history, const Query *query, uint32_t row);
/* Whether the version matches, and yet the query did not return its key. */
bool query_omits(const History *history, const Query *query, uint32_t version);

/* Orders one transaction's operations and queries. The rows of a query share its rank. */
uint64_t statement_rank(const History *history, uint32_t op);

/* For those who build a history. A query's rows are the next reads to be added. */
void builder_add_query(Builder *builder, Predicate predicate, uint32_t rows);
void builder_add_delete(Builder *builder, uint32_t key);
void builder_add_computed(Builder *builder, uint32_t key, Atom tag);
void builder_set_initial(Builder *builder, uint32_t key, Atom value);
void finish_rows(Builder *builder);

/* Pairs invocations with completions, in the order of the file or of time, and gives the
 * transactions to a builder. */
#pragma once

#include "histories/formats/jepsen/batch.h"
#include "histories/model/builder.h"

typedef struct Pairing Pairing;

/* It lives as long as the builder. */
Pairing *pairing_new(Builder *builder, bool by_time);

/* Returns the number that a query's `key` must then have. */
uint32_t pairing_keep_predicate(Pairing *pairing, Predicate predicate);

/* In the order of the file. The entry's atoms, keys and lists are those of the history, and its
 * line that of the file. */
void pairing_add(Pairing *pairing, RawEntry *entry, const RawOp *ops);

/* Says where in History.sent.packed the statements of a completion start. It will be added after
 * `ahead` other entries. */
void pairing_expect_sent(Pairing *pairing, size_t ahead, uint32_t start);

/* Adds the invocations that never completed, and names the transactions. */
void pairing_finish(Pairing *pairing);

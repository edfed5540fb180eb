/* Parts of a history in words, short and safe to print. */
#pragma once

#include "histories/model/history.h"

/* The line of the completion, or else of the invocation; 0 if the format has no lines. */
uint32_t txn_line(const History *history, uint32_t txn);

void describe_atom(Text *out, const History *history, Atom atom);
void describe_key(Text *out, const History *history, uint32_t key);
/* One value: for a list, the last element. */
void describe_value(Text *out, const History *history, uint32_t version);
/* What a read of `version` returned. A long list keeps its ends, and the elements around `focus`,
 * an earlier version of it or NONE. */
void describe_state(Text *out, const History *history, uint32_t version, uint32_t focus);
/* "[r 3 [1 2]]" */
void describe_op(Text *out, const History *history, uint32_t op);
void describe_query(Text *out, const History *history, const Query *query);
/* "T41" and "T41 (line 42)" */
void describe_txn(Text *out, const History *history, uint32_t txn);
void describe_txn_at(Text *out, const History *history, uint32_t txn);

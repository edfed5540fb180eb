/* Finds the rows that a query would have returned in the current order, but did not.
 *
 * A query and a write are a choice like two writes: either the query saw the write, which is a wr
 * edge, or it did not, which is an rw edge. If it saw a matching row and did not return it, it must
 * also have seen a later version that does not match. That is a clause, though not a cycle. */
#pragma once

#include "checker/search/parts.h"

/* This and the like set `changed` if they found a fault, since mending it may have made others. */
SearchState repair_phantoms(Search *search, bool *changed);
/* The query lacks the key, though the slot that it saw last matches; NONE for the initial row. */
SearchState mend_missed_row(Search *search, uint32_t number, uint32_t key, uint32_t seen);
/* Turns the open choice that is nearest to being the other way round, or else asks the solver. */
SearchState mend_miss(Search *search, uint32_t clause);

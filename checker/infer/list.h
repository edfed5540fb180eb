/* What reads of a list show. They form a tree for each key, which is a single path unless reads
 * disagree. The longest read then gives the order of the appends that it holds, and each append
 * that no read shows follows them all: appends are never undone, so it would else stand in that
 * read. */
#pragma once

#include "checker/infer/inference.h"

/* Finds each list's flaws and longest read, and the followers along it. */
void infer_lists(Inference *inference);

/* Returns what the read saw of other transactions, and says whether it saw its own writes. */
uint32_t check_list_read(KeyVisit *visit, uint32_t read, bool *sees_own);
/* The place of `element` in `list`, or NONE. */
uint32_t find_in_list(const KeyVisit *visit, uint32_t list, uint32_t element);
bool has_unread_append(const KeyVisit *visit);
/* An append of the transaction that a final read of `list` lacks, or NONE. */
uint32_t append_lost_in(const KeyVisit *visit, uint32_t list);

/* Part of a history. */
#pragma once

#include "histories/model/history.h"

/* What becomes of a list read that read from a dropped transaction. A shortened one reads from an
 * earlier writer, which may make an anomaly that the history does not have. So may keeping all
 * reads of registers as they are, which is for a caller that knows them to be safe. */
typedef enum { ORPHANS_DROPPED, ORPHANS_SHORTENED, ORPHANS_KEPT } Orphans;

/* The kept transactions, with their names and lines. A dropped one takes with it its list elements,
 * the reads of its values, and the queries that may have seen its writes. A call that would lose
 * its read is dropped too. */
History *history_subset(Pool *pool, const History *history, const bool *keep, Orphans orphans);

/* What a read of `txn` saw, less the elements at its end that `txn` appended. */
uint32_t version_of_others(const History *history, uint32_t txn, uint32_t version);

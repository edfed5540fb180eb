/* Part of a history. */
#pragma once

#include "histories/history.h"

/* The kept transactions, with their names and lines. Whatever a dropped one explains goes with it,
 * so that no anomaly is invented: its elements in lists, the reads of its values, and the queries
 * that may have seen its writes. */
History *history_subset(Pool *pool, const History *history, const bool *keep);

/* What queries show by themselves. The rows that a query returned are reads like any other. One
 * that it left out is at fault here only if no version can explain that: `init` gave key 1 the
 * value 5, the only write gave it 7, and a query for 1 to 9 lacks it. The rest is for the order
 * search. */
#pragma once

#include "checker/infer/writers.h"

void infer_queries(Facts *facts, Findings *findings);

/* The querying transaction's last write of the key before the query, or NONE. */
uint32_t own_write_before(const History *history, const Query *query, uint32_t key);

/* Of the versions of the key that other transactions installed. */
bool every_version_matches(const History *history, const Writers *writers, const Query *query,
                           uint32_t key);

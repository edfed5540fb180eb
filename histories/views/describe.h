/* States and operations in words, short and safe to print. */
#pragma once

#include "histories/model/mention.h"

/* What a read of `version` returned. A long list keeps its ends, and the elements around `focus`,
 * an earlier version of it or NONE. */
void describe_state(Text *out, const History *history, uint32_t version, uint32_t focus);
/* "[r 3 [1 2]]" */
void describe_op(Text *out, const History *history, uint32_t op);
void describe_query(Text *out, const History *history, const Query *query);

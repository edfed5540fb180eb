/* What reads of a register show: who wrote the value, and no more. The order of its writes is known
 * only where a transaction read the key and then wrote it. The rest is left to the order search. */
#pragma once

#include "checker/infer/inference.h"

/* Returns the version of another transaction that the read saw, or NONE, and says whether it saw
 * its own writes. */
uint32_t check_register_read(KeyVisit *visit, uint32_t read, bool *sees_own);
/* The transaction's write, if a final read of `state` lacks it; or NONE. It may have been
 * overwritten, so it is lost only if no write at all explains the read. */
uint32_t write_lost_in(const KeyVisit *visit, uint32_t state);

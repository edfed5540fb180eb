/* Keeps a store from growing in a run that has no end. */
#pragma once

#include "drivers/driver.h"

/* No key below `first_key` will be used again. Gives the others tables of their own, and drops the
 * tables of all epochs but the one that has just ended. What cannot be dropped now is tried again
 * at the next call. No transaction may be under way. */
void database_turn_epoch(Pool *pool, Database *database, int64_t first_key);

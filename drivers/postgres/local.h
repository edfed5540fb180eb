/* A throwaway PostgreSQL cluster that listens only on a socket in its private folder. */
#pragma once

#include "histories/base/pool.h"

/* Returns its conninfo once it takes connections. It goes away with the pool. Removes libpq's
 * variables from the environment, as they could point a client at another server. Raises. */
const char *postgres_start_local(Pool *pool, int64_t clients);

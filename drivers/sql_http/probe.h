/* Finds out what the engine behind an adapter takes, on a table of its own. */
#pragma once

#include "drivers/sql_http/session.h"

/* Fills in the adapter's habits, and for lists, how to spell them. Raises if the adapter breaks the
 * protocol in a way that would look like the database's fault. */
void probe_engine(Pool *pool, SqlAdapter *adapter);

/* Raises if the engine refuses the isolation level, and warns if it knows of none. */
void require_level(Session *session);

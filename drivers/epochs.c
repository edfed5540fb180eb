#include "drivers/epochs.h"

#include "drivers/sim/sim.h"
#include "drivers/sql_http/session.h"

void database_turn_epoch(Pool *pool, Database *database, int64_t first_key) {
    /* Their locks would keep old tables from being dropped, and a stray write now goes unread. */
    if (database->driver->dialect_name && database->driver->assumes_promises)
        close_remaining_sessions(pool, database);
    if (database->driver->is_simulated)
        engine_forget_rows(engine_of(database));
    else if (database->driver->dialect_name)
        sql_turn_epoch(pool, (SqlDatabase *)database, first_key);
}

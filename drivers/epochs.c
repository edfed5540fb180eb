#include "drivers/epochs.h"

#include "drivers/sim/sim.h"
#include "drivers/sql/sql.h"

void database_turn_epoch(Pool *pool, Database *database, int64_t first_key) {
    if (database->driver->is_simulated)
        engine_forget_rows(engine_of(database));
    else if (database->driver->dialect_name)
        sql_turn_epoch(pool, (SqlDatabase *)database, first_key);
}

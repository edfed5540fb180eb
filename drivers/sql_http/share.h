/* An adapter's session outlives the process that opened it, and keeps its locks. So the process
 * that made the store knows each session of the others, and closes those of one that is lost. */
#pragma once

#include "drivers/driver.h"

/* Before a connection's first transaction, and after each. Returns the number of the
 * session which the next will use. Raises. */
int64_t adapter_carry_session(Parcel *parcel, Connection *connection);

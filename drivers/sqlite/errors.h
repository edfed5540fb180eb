/* SQLite's errors, for runs and for scripts alike. */
#pragma once

#include "drivers/driver.h"

#include <sqlite3.h>

/* Sets the connection's error to the handle's last, and returns false. */
bool sqlite_fail(Connection *connection, sqlite3 *handle);

ErrorClass sqlite_classify(const char *error);

/* Opens a database by its URL. open.c has the table of drivers: nothing else names one. */
#pragma once

#include "drivers/driver.h"

/* Choices: how the URLs of each driver look, and of each that can play scripts of SQL. */
const char *url_forms_at(size_t driver);
const char *sql_url_forms_at(size_t position);

/* Raises if no driver takes the URL. */
const Driver *driver_for(Pool *pool, const char *url);

/* The one with these Driver.url_forms. Raises if this build lacks it. */
const Driver *driver_with_forms(const char *url_forms);

/* Opens it, with a time-out long enough for setting up. Raises. */
Database *database_open(Pool *pool, const char *url, const DatabaseOptions *options);

/* Raises if the URL cannot be another node of the database. */
void database_join(Pool *pool, Database *database, const char *url, NodeRole role);

/* A connection for the driver's `clean`, which makes nothing in the database. Raises. */
Connection *database_visit(Pool *pool, const char *url, double timeout);

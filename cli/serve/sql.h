/* The routes of the SQL adapter protocol in front of a driver. Any thread may call them. */
#pragma once

#include "drivers/driver.h"

typedef struct SqlRoutes SqlRoutes;

/* NULL if the database takes no SQL. It is opened at the first request, and closes with the pool.
 */
SqlRoutes *sql_routes_new(Pool *pool, const char *url, DatabaseOptions options);

/* For /setup, /sql and /close. Fills `answer`, or returns what is wrong with the request. Raises if
 * the database cannot be used. */
const char *sql_routes_answer(SqlRoutes *routes, Pool *pool, const char *path,
                              const json_t *request, json_t *answer);

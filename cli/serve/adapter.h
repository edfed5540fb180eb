/* The adapter protocol in front of a driver, apart from HTTP. Any thread may call it. */
#pragma once

#include "drivers/driver.h"

typedef struct Adapter Adapter;

/* Opens the database at once, so that a wrong URL shows. It closes with the pool. Raises. */
Adapter *adapter_new(Pool *pool, const char *url, DatabaseOptions options);

/* Returns the HTTP status, and fills `answer` with JSON. Raises if the database cannot be used. */
unsigned adapter_answer(Adapter *adapter, const char *path, const json_t *request, Text *answer);

unsigned adapter_refuse(Text *answer, unsigned status, const char *why);

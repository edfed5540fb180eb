/* How a run shows that it is alive, and that what it makes is isocheck's.
 *
 * Before it makes anything on a user's server, a run takes a lock there under a random key. It does
 * so on a connection of its own, which no fault of ours cuts. The server drops the lock when the
 * run dies. If the lock is lost otherwise, as in a restart, a thread takes it again.
 *
 * The 16 digits of each name that the run then uses are the key (8), a serial number (2) and a
 * checksum (6). So the mark comes into being with the object itself, and a name that was not made
 * under a lock, such as a user's or one of release 0.1.0, has it only once in 16 million times. */
#pragma once

#include "drivers/clean/clean.h"

/* Holds the lock until the pool is freed. Where the server has no such locks, or no connection to
 * spare, the run goes without, and its names get no mark. Raises if it cannot connect. */
void claim_stake(Pool *pool, Database *database);

/* A name as from sql_unique_name, with the mark if the database has a claim. */
const char *claim_name(Pool *pool, Database *database);

/* What CleanDriver.server says, or "". Raises. */
const char *claim_server(Connection *connection);
/* Whether the name has the mark of a run that kept its lock on that server. If so, sets `*key`. */
bool claim_is_marked(const char *name, const char *server, uint32_t *key);

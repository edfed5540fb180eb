/* The streaming replication of a throwaway cluster: waiting for it, and turning it round. */
#pragma once

#include "drivers/postgres/wire.h"

/* A server that is started with this in its folder replaces its data by a copy of the primary's. */
#define OUTDATED_MARK "outdated"

/* Only between namespaces. On loopback, other users could log in, so standbys then use sockets. */
bool standbys_use_network(const Database *database);
/* The conninfo by which standbys follow the node: over the cluster's network, if it has one. */
const char *standbys_upstream(Pool *pool, const Database *database, const Node *node);

/* Waits up to `seconds` until `count` standbys have stored all that the primary has so far. If they
 * have not, the connection is broken and has an error. */
bool standbys_await(PostgresConnection *primary, size_t count, double seconds);

/* For Database's fields of these names. */
const char *standbys_primaries(Pool *pool, Database *database);
bool standbys_is_whole(Pool *pool, Database *database);
const Node *standbys_promote(Pool *pool, Database *database);

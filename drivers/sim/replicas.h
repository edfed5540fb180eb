/* Replicas serve read-only transactions from a prefix of the serial order. A prefix of the commits
 * would not do: a protocol may order a transaction before one that commits sooner. */
#pragma once

#include "drivers/sim/state.h"

/* The snapshot of a read-only transaction that starts now. */
Tick sim_replica_horizon(Engine *engine);
size_t sim_replica_versions(const Engine *engine, const SimTxn *txn, const SimRow *row);

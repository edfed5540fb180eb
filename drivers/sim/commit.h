/* Commit, in two phases if there are several partitions.
 *
 * Each partition that was written logs its vote and reserves the rows. The coordinator then
 * validates and logs its decision, and each partition applies it in a step of its own. After a
 * crash the client is gone, and recovery goes by the logs: it redoes a decided transaction, and
 * presumes that any other aborted. */
#pragma once

#include "drivers/sim/state.h"

Ruling sim_commit_step(Engine *engine, SimTxn *txn);
/* Takes one step for a transaction whose client a crash took away. */
void sim_recover(Engine *engine);

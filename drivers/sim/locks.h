/* Shared and exclusive locks, and the five ways of dealing with deadlock. A lower id is older.
 *
 * `detect` aborts the youngest in a cycle of waits, and `timeout` whoever waits too long. The
 * others let no cycle form. Under wait-die a transaction waits only for younger ones, and under
 * wound-wait only for older ones, or one that is committing and so needs no lock (Rosenkrantz,
 * Stearns and Lewis, 1978). Conservative locking takes the locks of its plan at once, before it
 * holds any. */
#pragma once

#include "drivers/sim/state.h"

/* Takes the lock, or applies the deadlock policy to those in its way. */
Ruling sim_lock(Engine *engine, SimTxn *txn, SimRow *row, MarkMode mode);
/* Adds those whose locks conflict with `mode` to the transaction's blockers. */
void sim_find_lock_holders(Engine *engine, SimTxn *txn, SimRow *row, MarkMode mode);

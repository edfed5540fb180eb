/* Reads, writes and queries, each as far as the protocol allows. */
#pragma once

#include "drivers/sim/state.h"

/* Runs the next operation of the plan. */
Ruling sim_execute(Engine *engine, SimTxn *txn, MicroOp *op);

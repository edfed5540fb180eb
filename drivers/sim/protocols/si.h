/* The parts of snapshot isolation, on which ssi.c builds. */
#pragma once

#include "drivers/sim/state.h"

Ruling si_begin(Engine *engine, SimTxn *txn);
Ruling si_read(Engine *engine, SimTxn *txn, SimRow *row, size_t *seen);
Ruling si_validate(Engine *engine, SimTxn *txn);

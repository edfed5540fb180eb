/* Simulated stores, from strictly serializable down to no isolation at all. */
#pragma once

#include "histories/base/random.h"
#include "tests/support/small/history.h"

/* Runs transactions that have only their operations on a store chosen at random, and fills in the
 * rest. `logs` receives each key's writes in the order in which they took effect. */
void small_run(Random *random, SmallHistory *history, SmallList logs[SMALL_KEYS]);

/* Turns a closed walk of proven edges into a cycle worth showing.
 *
 * A search returns bare edges, and its walk may pass a transaction twice. Polishing cuts out such
 * loops, and replaces runs of steps by single edges: A -realtime-> B -realtime-> C becomes
 * A -realtime-> C. Each step of the result is looked up again among the facts, and it starts where
 * the one before it ends, so the result is a proof by itself. The caller names the anomaly from the
 * result, and not from what it searched for. */
#pragma once

#include "checker/infer/facts.h"

/* `walk` needs only `from`, `to` and `kind`. The result reuses its steps. It passes no transaction
 * twice, takes the shortcuts that keep its kind, and uses the most telling edge for each step. */
Cycle polish_cycle(Pool *pool, const Facts *facts, Cycle walk);

/* Fills in the operations of the steps that lack them, and joins order steps. No edge changes its
 * kind, so the same levels forbid the cycle. The result is a copy in `pool`. */
Cycle complete_cycle(Pool *pool, const Facts *facts, Cycle walk);

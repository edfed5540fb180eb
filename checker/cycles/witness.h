/* Turns a closed walk of proven edges into a cycle worth showing. */
#pragma once

#include "checker/infer/facts.h"

/* `walk` needs only `from`, `to` and `kind`. The result reuses its steps. It passes no transaction
 * twice, takes the shortcuts that keep its kind, and uses the most telling edge for each step. */
Cycle polish_cycle(Pool *pool, const Facts *facts, Cycle walk);

/* Fills in the operations of the steps that lack them, and joins order steps. No edge changes its
 * kind, so the same levels forbid the cycle. The result is a copy in `pool`. */
Cycle complete_cycle(Pool *pool, const Facts *facts, Cycle walk);

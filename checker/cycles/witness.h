/* Turns a closed walk of proven edges into a cycle worth showing. */
#pragma once

#include "checker/infer/facts.h"

/* `walk` needs only `from`, `to` and `kind`. The result reuses its steps. It passes no transaction
 * twice, takes the shortcuts that keep its kind, and uses the most telling edge for each step. */
Cycle polish_cycle(Pool *pool, const Facts *facts, Cycle walk);

/* Rotates the cycle to start at its earliest transaction. */
void rotate_to_earliest(Cycle cycle);

/* Makes each run of order edges one step, where a single edge covers it. Reuses the steps. */
Cycle join_order_steps(const Facts *facts, Cycle cycle);

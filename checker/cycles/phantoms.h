/* Finds cycles through the rows that queries are sure to have missed, whatever the order of writes.
 * This gives names and short examples, within a bound on work. The verdict is the search's. */
#pragma once

#include "checker/infer/facts.h"

void find_phantom_cycles(const Facts *facts, ModelSet models, Findings *findings);

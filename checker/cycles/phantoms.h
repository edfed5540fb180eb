/* Finds cycles through the rows that queries are sure to have missed, whatever the order of writes.
 *
 * Say that a key starts without a matching row, every write of it matches a query, and the query
 * lacks it. Then the query ran before all those writes, which is an rw edge to each writer. If T1
 * and T2 both find a range empty and both insert into it, two such edges make a G2.
 *
 * This gives names and short examples, within a bound on work. The verdict is the search's. */
#pragma once

#include "checker/infer/facts.h"

void find_phantom_cycles(const Facts *facts, ModelSet models, Findings *findings);

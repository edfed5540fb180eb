/* The invariant of an application workload, in the application's own words. */
#pragma once

#include "checker/findings/result.h"

typedef Result *Check(Pool *, const History *, CheckOptions);

/* NULL unless the history names an application workload. `check` finds the cause of a breach. */
const Invariant *check_invariant(Pool *pool, const History *history, CheckOptions options,
                                 Check *check);

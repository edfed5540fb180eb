/* Cuts a history down to the transactions that an anomaly needs. */
#pragma once

#include "checker/plan/check.h"

/* `finding` is one of the result's. Dropping any transaction of the answer loses its anomaly. */
const History *shrink_history(Pool *pool, const Result *result, const Finding *finding);

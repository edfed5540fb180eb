/* Shrinks a history to what one incident needs. */
#pragma once

#include "checker/findings/result.h"

const History *shrink_incident(Pool *pool, const Result *result, const Finding *finding);

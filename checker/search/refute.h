/* Turns clauses into cycles of operations, with the reason for each forced choice that they use. */
#pragma once

#include "checker/search/parts.h"

Finding build_refutation(Pool *pool, Search *search, Indices core);

/* Random small histories that crowd the boundaries between the levels. A simulated store of some
 * strength runs each one, and half of them are then damaged a little. */
#pragma once

#include "tests/support/small/history.h"

/* The same seed gives the same history. */
SmallHistory small_generate(uint64_t seed, bool registers);

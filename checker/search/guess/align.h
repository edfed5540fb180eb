/* Guesses when transactions ran, for a file that lists one session after another.
 *
 * Spreading the sessions evenly over each other is wrong by as much as they drifted apart, and the
 * order search pays dearly for that when reads do not even name their writers. But the values tell
 * the time. A read fits only where its key holds what it returned, and a write only where it spoils
 * nobody's read. With all other sessions held still, each transaction thus has a cost at each place
 * near its own. The cheapest way to shift a whole session, keeping its order and bending it little,
 * follows by dynamic programming, as in dynamic time warping (Sakoe and Chiba, 1978). The sessions
 * take turns at that, first in long steps and then in short ones. Nothing rests on the guess but
 * speed. */
#pragma once

#include "checker/infer/facts.h"

/* All transactions, in the guessed order. NULL if the order of the file is as good. */
uint32_t *align_sessions(Pool *pool, const Facts *facts, double deadline);

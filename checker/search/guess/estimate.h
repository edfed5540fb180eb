/* Guesses when transactions ran, for a file whose lines do not stand in that order.
 *
 * The edges hold the time that the lines lack. A read comes soon after the write that it saw, a
 * transaction lies between its neighbours in its session, and a key that is in use only for a while
 * keeps all its users near each other. Each of these is a spring, which is the stiffer the less the
 * distance varies, and the guess is where the springs come to rest. They are found by moving each
 * transaction, again and again, to the weighted mean of where its springs pull it. At first all
 * count alike, since errors are then far larger than any true distance, and sessions that drifted
 * apart would otherwise hold themselves in place. Nothing rests on the guess but speed. */
#pragma once

#include "checker/infer/facts.h"

/* Whether reads mostly stand as near to their writers as concurrent sessions would leave them. */
bool lines_follow_time(const Facts *facts);

/* All transactions, in the guessed order. */
uint32_t *estimate_order(Pool *pool, const Facts *facts);

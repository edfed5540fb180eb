/* Arranges a refutation for people to read.
 *
 * A refutation is a set of forbidden cycles, each under assumptions about the order of writes, such
 * that every order meets the assumptions of one. Where they force one order after another until a
 * cycle stands, the finding is that cycle. Otherwise it is no-valid-order. Only one of the cycles
 * is sure to exist, and nobody knows which, so the finding is named after the mildest.
 *
 * The forcing is unit propagation. Say that one cycle assumes only that write a precedes write b,
 * and another only that b precedes a. The first is forbidden, so b must precede a. The second then
 * stands, and the first is shown as the reason for its edge. Arranging only selects and orders the
 * cycles, and keeps each that the conclusion rests on, so the result is still a refutation. */
#pragma once

#include "checker/findings/findings.h"

typedef VEC(Cycle) Cycles;

/* The finding keeps the cycles' steps, and allocates in `pool`. */
Finding arrange_refutation(Pool *pool, const History *history, Cycles cycles);

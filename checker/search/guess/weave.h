/* Turns a rough order into one that contradicts few reads or none, far more quickly than the exact
 * search.
 *
 * It places the events one by one, as a scheduler with locks would run them. A version holds its
 * key until all its readers are placed, so the next writer waits for those. That contradicts no
 * read, but can deadlock: T1 writes x, its reader needs something of T2's, and T2 waits for x. Then
 * some writer came too soon. Of the waits in the circle, the one that the rough order is least sure
 * of is turned round, or withdrawn if an earlier deadlock made it, and everything since that writer
 * is placed again. A pair that keeps being turned is left to the exact search, which checks the
 * whole order anyway. */
#pragma once

#include "checker/search/events.h"

/* Every event, given every transaction. NULL if the proven edges have a cycle. */
uint32_t *weave_order(Events *events, const uint32_t *rough, double deadline);

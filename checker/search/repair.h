/* Finds where the candidate contradicts a read, and makes a choice there.
 *
 * In the order w(x,1) w(x,2) r(x,1), the read would have returned 2. Either it moves before the
 * second write, or the writes swap; whichever is the shorter move is tried first. A choice that is
 * in force can contradict nothing, so each repair makes a new choice or learns a new clause, and
 * there are finitely many. When no slot is in doubt and no query is at fault, replaying the
 * candidate gives every read what it returned, so it is the order that was sought. */
#pragma once

#include "checker/search/parts.h"

/* Never returns SEARCH_GOES_ON. */
SearchState repair(Search *search);
/* Forces what it can where the candidate contradicts a read. No open choice may be in force. */
SearchState force_contradictions(Search *search);

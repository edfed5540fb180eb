/* The levels at which a read may stand after a write that it missed, unless that writer is visible
 * to it. Visibility follows the edges in force, along the paths that the level's sights allow.
 *
 * A read by key is at fault if a later writer of its key is visible, which is a cycle. A query
 * sees, for each key, the last of its visible writers. If that version matches and was not
 * returned, there are two clauses: the path means that the query saw the write, and having seen it,
 * the query must have seen a later version that does not match. Choosing one makes its writer
 * visible in turn. When nothing is at fault, the order and the visible writers are an execution
 * that the level allows. */
#pragma once

#include "checker/search/parts.h"

SearchState repair_visibility(Search *search, bool *changed);

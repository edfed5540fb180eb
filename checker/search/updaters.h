/* Cursor-stability where a key can be deleted. Each transaction that reads nil and then writes the
 * key needs an empty state of its own: the initial one, or a delete that stands before it. Any of
 * those serves every later updater too, so they can be dealt out unless, at some updater, the
 * updaters so far outnumber the empty states so far. One of them must then see a later delete. */
#pragma once

#include "checker/search/parts.h"

SearchState repair_updaters(Search *search, bool *changed);

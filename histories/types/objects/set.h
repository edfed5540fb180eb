/* What the types share whose object is a set that only grows. */
#pragma once

#include "histories/types/objects/object.h"

/* Whether the value is a list, a set, or nil for an empty one. */
bool is_set_result(const Atoms *atoms, Atom value);

void prepare_set(Builder *builder);
void audit_set(Pool *pool, const History *history, Indices txns, Incidents *found);
/* Only for calls in which the audit finds nothing. */
void build_set(Machine *machine, Indices txns);
void mark_adds_seen(Pool *pool, const History *history, Indices txns, bool *keep);

/* What the types share that must tell their files from others' by the values. */
#pragma once

#include "histories/types/objects/object.h"

/* Whether a call with the function `f` may have this value. */
typedef bool Shape(const Atoms *atoms, Atom f, Atom value);

/* These look only at values that say something: not at a failed call's, or an unanswered read's. */
bool has_shape(const History *history, Shape *shape);
/* Every value is [key value], with a key that is no collection. */
bool has_keyed_shape(const History *history, Shape *shape);

/* Splits off the keys if the values have the shape only as [key value]. Raises if they have it in
 * neither way; `wanted` says what a read and another call need. */
void require_shape(Builder *builder, Shape *shape, const char *const wanted[2]);

/* Whether some read returned a collection of this kind, alone or as [key value]. */
bool some_read_returns(const History *history, ScalarKind kind, bool is_keyed);

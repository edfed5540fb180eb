/* The table of object types. */
#pragma once

#include "histories/types/objects/object.h"

/* The name as typed, or NULL past the last. */
const char *object_type_name(size_t type);

bool is_function_of_objects(Scalar f);
bool is_reading_function(Scalar f);

/* Finds the type of the history's calls, and lets it prepare them. Raises if there is none. */
void finish_calls(Builder *builder);

typedef VEC(Indices) Objects;

/* The transactions of each object: for calls by their key, and else by the keys that they share. */
Objects list_objects(Pool *pool, const History *history);

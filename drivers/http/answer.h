/* Parses an adapter's answer, whose integers may have any size. jansson refuses those beyond 64
 * bits. But a read that returns one has found garbage, which belongs in the history. */
#pragma once

#include "histories/base/json.h"
#include "histories/model/entry.h"

/* NULL if it is not JSON. The pool owns the result. */
json_t *answer_parse(Pool *pool, const Text *body);

/* These return false if it is no integer: a value of such an answer, and decimal text. */
bool answer_integer(Pool *pool, const json_t *value, Scalar *integer);
bool decimal_integer(Pool *pool, const char *text, Scalar *integer);

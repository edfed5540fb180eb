/* The rarer micro-operations: queries with their rows, deletes, and the steps of applications.
 * These return NULL, with a complaint, for well-formed text of another shape. */
#pragma once

#include "histories/formats/jepsen/parser.h"

/* `at` is past the operation's name, and the batch's last operation has its kind. */
const char *parse_rare_op(Parser *parser, const char *at, char closer);

/* Adds an operation of `kind` for each row of a map, or of a list of pairs. */
const char *parse_rows(Parser *parser, const char *at, OpKind kind);

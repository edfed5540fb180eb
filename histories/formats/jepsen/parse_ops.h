/* Parses the micro-operations in the `value` of an entry into a batch. */
#pragma once

#include "histories/formats/jepsen/parser.h"

/* Return NULL, with a complaint, for well-formed text of another shape. */
const char *parse_edn_ops(Parser *parser, const char *at);
const char *parse_json_ops(Parser *parser, const char *at);

/* Parses a block of EDN or JSON that starts between two entries. */
#pragma once

#include "histories/formats/jepsen/parser.h"

Parser *parser_new(Pool *pool, bool json, bool portable);

/* `text` is padded as scan.h says. The batch is valid until the next call, and says how far the
 * text was whole. Only a lack of memory is raised. */
Batch *parse_block(Parser *parser, const char *text, size_t length);

/* The fields that say what SQL was sent. Another program may use their names for something else, so
 * each function returns NULL, and keeps nothing, for a value of another shape. */
#pragma once

#include "histories/formats/jepsen/parser.h"

/* Of the entry that is being parsed. */
const char *parse_sent(Parser *parser, const char *at);
const char *parse_definitions(Parser *parser, const char *at);

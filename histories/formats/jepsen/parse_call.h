/* Entries that are single calls on an object, whose `value` can be any data. */
#pragma once

#include "histories/formats/jepsen/parser.h"

/* Whether an entry of a named process, which is no transaction, has the `f` of some call. */
bool may_be_client(const Parser *parser, const RawEntry *entry);

/* For an entry whose fields have all been passed. If it may be a call, says so in `entry->call`,
 * reads its key and value, and withdraws any complaint that they are no micro-operations. */
void parse_call(Parser *parser, RawEntry *entry);

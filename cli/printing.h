/* Small pieces of output that several subcommands share. */
#pragma once

#include "histories/base/json.h"

/* From any bytes; NULL gives null. */
json_t *json_from_string(Pool *pool, const char *string);
/* As one line, on standard output. */
void print_json(Pool *pool, const json_t *value);
/* A server's version, without the platform that PostgreSQL adds after " on ". */
const char *short_version(Pool *pool, const char *version);

/* Small pieces of output that several subcommands share. */
#pragma once

#include "drivers/driver.h"

/* From any bytes; NULL gives null. */
json_t *json_from_string(Pool *pool, const char *string);
/* Its address, version and settings, as a new reference. */
json_t *database_json(const Database *database);
/* As one line, on standard output. */
void print_json(Pool *pool, const json_t *value);
/* Raises if anything that was printed could not be written. */
void flush_output(void);
/* A server's version, without the platform that PostgreSQL adds after " on ". */
const char *short_version(Pool *pool, const char *version);

/* The options for reaching an adapter. */
#pragma once

#include "cli/options.h"
#include "drivers/driver.h"

typedef struct {
    Strings headers, proxies; /* these may hold secrets */
    const char *ca_file;
} HttpChoice;

OptionGroup http_option_group(HttpChoice *choice);
/* Reads the headers that are given as @FILE. Raises. */
void http_choice_apply(Pool *pool, const HttpChoice *choice, DatabaseOptions *database);

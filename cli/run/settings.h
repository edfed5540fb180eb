/* The options of `run`. */
#pragma once

#include "cli/commands.h"
#include "workloads/runner.h"

typedef struct {
    Strings urls;
    int64_t isolation;
    DatabaseOptions database;
    WorkloadOptions workload;
    LoadOptions load;
    const char *out;
    bool overwrite, no_check;
    CheckSettings check;

    const char *url;
    const Driver *driver;
    json_t *as_json; /* every option but --db, with the values that took effect */
} RunSettings;

/* Parses and validates, and fills in the defaults that depend on other options. Returns false if
 * it printed the help instead. Raises. */
bool run_settings_parse(Pool *pool, char *const *arguments, RunSettings *settings);

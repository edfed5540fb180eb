#include "cli/printing.h"

#include <stdio.h>

json_t *json_from_string(Pool *pool, const char *string) {
    return string ? json_from_bytes(pool, string, strlen(string)) : json_null();
}

void print_json(Pool *pool, const json_t *value) {
    Text line = {.pool = pool};
    text_add_json(&line, value, JSON_ENSURE_ASCII);
    puts(line.items);
}

void flush_output(void) {
    if (fflush(stdout) || ferror(stdout))
        raise_error(ERROR_SYSTEM, "cannot write to standard output");
}

const char *short_version(Pool *pool, const char *version) {
    const char *platform = strstr(version, " on ");
    return platform ? pool_printf(pool, "%.*s", (int)(platform - version), version) : version;
}

json_t *database_json(const Database *database) {
    return json_pack("{ss ss sO}", "address", database->nodes.items->address, "version",
                     database->version, "settings", database->settings);
}

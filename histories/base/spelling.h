/* Finds what a mistyped name was meant to be: `Spelling spelling = {.typed = word};`. */
#pragma once

#include "histories/base/text.h"

typedef struct {
    const char *typed, *nearest;
    size_t distance;
} Spelling;

/* Accepts NULL. */
void spelling_consider(Spelling *spelling, const char *name);
/* " (did you mean ...?)", with `prefix` before the name, or "" if nothing is near. */
const char *spelling_hint(Pool *pool, const Spelling *spelling, const char *prefix);

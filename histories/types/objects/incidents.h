/* Helps an audit to write down what it finds. */
#pragma once

#include "histories/types/objects/object.h"

/* No sum of a history's 64-bit integers overflows this. */
__extension__ typedef __int128 Sum;

typedef struct {
    Pool *pool;
    const History *history;
    Incidents *found;
} Auditor;

/* Adds an incident. In `words`, {T} stands for a call, given as uint32_t, {A} for an Atom and {S}
 * for a Sum. The incident's calls are those mentioned, in that order; its element is the first
 * atom. The result is valid until the next one. */
Incident *note_incident(const Auditor *auditor, const char *anomaly, const char *words, ...);

void text_add_sum(Text *out, Sum sum);

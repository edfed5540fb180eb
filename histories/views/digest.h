/* A fingerprint of what a history says, the same however a file spells it. It guards against
 * mix-ups, not against forgery. */
#pragma once

#include "histories/model/history.h"

typedef struct {
    char text[17]; /* hexadecimal */
} Digest;

Digest history_digest(const History *history);

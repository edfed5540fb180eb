/* Judges a small history under every model by exhaustive search, from the definitions in
 * docs/anomalies.md. It takes only the names of the models from the checker, not even the lattice.
 */
#pragma once

#include "checker/models/models.h"
#include "tests/support/small/history.h"

typedef struct {
    ModelSet holds;
    ModelSet open; /* neither proved nor violated: read-uncommitted, where lists only diverge */
} Judgement;

Judgement oracle_judge(const SmallHistory *history);

/* Judges a small history under every model by trying each order of its committed transactions
 * against the definitions. It takes only the names of the models from the checker, not even the
 * lattice, and is written to be read and not to be fast. */
#pragma once

#include "checker/models.h"
#include "tests/support/small/history.h"

typedef struct {
    ModelSet holds;
    /* Read-uncommitted allows reads that fit no order of appends, but then there is no version
     * order in which to look for G0. Such models are in `undefined` and not in `holds`. */
    ModelSet undefined;
} Judgement;

Judgement oracle_judge(const SmallHistory *history);

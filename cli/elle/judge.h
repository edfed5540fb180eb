/* Elle's answer to its demands, from as few checks as settle them. */
#pragma once

#include "checker/plan/check.h"
#include "cli/elle/demands.h"

typedef struct {
    Result *result;    /* its findings are those that break a demand */
    Strings undecided; /* the further demands that are neither met nor broken */
} Judgement;

/* The verdict is invalid if any demand is broken, valid if all are met, and else unknown. */
Judgement judge_demands(Pool *pool, const History *history, const Demands *demands,
                        double search_seconds);

/* Finds the cycles of proven edges that the models forbid.
 *
 * Strongly connected components decide whether there is one, and then at least one is reported.
 * Further and shorter examples come from searches that are bounded by work, so the findings are
 * the same on every run. Only consistent-view cannot be decided by components: its search may run
 * until the deadline. */
#pragma once

#include "checker/infer/facts.h"

typedef struct {
    ModelSet models;
    AnomalySet allow; /* these do not end the search for others */
    double deadline;  /* in clock_seconds */
} CycleGoal;

/* Returns the models that are known to forbid no cycle of proven edges. */
ModelSet find_cycles(const Facts *facts, CycleGoal goal, Findings *findings);

/* Finds the cycles of proven edges that the models forbid.
 *
 * An edge says that one transaction must precede another, and a level forbids the cycles of certain
 * shapes (Adya, "Weak Consistency", 1999). If T1 misses a write of T2 (rw) and yet reads another of
 * T2's writes (wr), each must precede the other: a G-single. Proven edges hold in every execution
 * that fits the history, so such a cycle is never a false alarm.
 *
 * Strongly connected components decide whether there is one, and then at least one is reported.
 * Further and shorter examples come from searches that are bounded by work, so they are the same on
 * every run.
 *
 * One search looks at the clock instead. Components cannot tell a cycle with a single rw edge from
 * one with several, and consistent-view and parallel-snapshot-isolation turn on that. If one of
 * them is asked for and the bounded search has found no G-single, every rw edge is tried until the
 * deadline. Whether that finds one in time can differ from run to run. */
#pragma once

#include "checker/infer/facts.h"

typedef struct {
    ModelSet models;
    AnomalySet allow; /* these do not end the search for others */
    double deadline;  /* in clock_seconds */
} CycleGoal;

/* Returns the models that are known to forbid no cycle of proven edges. */
ModelSet find_cycles(const Facts *facts, CycleGoal goal, Findings *findings);

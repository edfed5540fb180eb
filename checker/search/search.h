/* Searches for an order of the writes that no read orders, and for the versions that queries saw,
 * under any level that rules.c lists. The problem is NP-complete, but a real history is nearly in
 * order already. The answer is exact unless time or work runs out.
 *
 * 1. Guess an order from the completions (candidate.h), and repair it wherever a read contradicts
 * it (repair.h), first where only one way is possible. Each repair is a choice between two writes
 *    (choices.h). A cycle of choices is a clause (clauses.h), and a SAT solver says which choices
 * to take back (solver.h).
 * 2. If that is slow, add every edge that is forced, to a fixed point (force.h).
 * 3. Repair again, until the deadline. */
#pragma once

#include "checker/findings/result.h"
#include "checker/search/solver.h"

typedef struct {
    Model model;
    double deadline; /* in clock_seconds */
    bool tentative;  /* give up after an amount of work that is linear in the history */
    bool wants_order, wants_refutation;
} SearchGoal;

typedef struct {
    SearchState end;     /* never SEARCH_GOES_ON */
    Execution execution; /* if found and wanted */
    Finding violation;   /* if refuted and wanted */
} SearchResult;

/* The history must have no anomaly of a single read that the model forbids. */
SearchResult search_order(Pool *pool, Facts *facts, SearchGoal goal);

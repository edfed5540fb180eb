/* Searches for an order of the writes that no read orders, and for the versions that queries saw,
 * under any level that rules.c lists. The answer is exact unless time or work runs out.
 *
 * 1. Guess an order from the completions, and repair it wherever a read contradicts it, first where
 *    only one way is possible. Each repair is a choice between two writes. Choices that clash are
 * given to a SAT solver, with one clause for each cycle that they made.
 * 2. If that is slow, add every edge that is forced, to a fixed point.
 * 3. Repair again, until the deadline. */
#pragma once

#include "checker/findings/result.h"
#include "checker/infer/facts.h"

typedef enum { SEARCH_FOUND, SEARCH_REFUTED, SEARCH_GAVE_UP } SearchEnd;

typedef struct {
    Model model;
    double deadline; /* in clock_seconds */
    bool tentative;  /* give up after an amount of work that is linear in the history */
    bool wants_order, wants_refutation;
    bool skips_guess; /* start at the second stage, which small histories never reach otherwise */
} SearchGoal;

typedef struct {
    SearchEnd end;
    Execution execution; /* if found and wanted */
    Finding violation;   /* if refuted and wanted */
} SearchResult;

/* The history must have no anomaly of a single read that the model forbids. */
SearchResult search_order(Pool *pool, const Facts *facts, SearchGoal goal);

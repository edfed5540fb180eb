/* Takes back choices that clash, with the help of a SAT solver.
 *
 * The SAT solver knows nothing of graphs. It gets clauses and proposes answers, the candidate tries
 * them, and each that closes a cycle comes back as one more clause. That clause rules the proposal
 * out, so this ends: with answers that fit, or with clauses that no answers satisfy. This is the
 * lazy way to solve SAT modulo a theory (Nieuwenhuis, Oliveras and Tinelli, 2006). Only the clauses
 * that share choices with the clash are loaded, so the work stays local however long the history
 * is. */
#pragma once

#include "checker/search/clauses.h"

typedef enum {
    SEARCH_GOES_ON, /* this step is done, and nothing is decided */
    SEARCH_FOUND,
    SEARCH_REFUTED,
    SEARCH_GAVE_UP
} SearchState;

typedef struct Solver Solver;

Solver *solver_new(Clauses *clauses, double deadline);
/* Gives up once Events.work passes `most_work`, or more than `most_loaded` choices clash at once.
 */
void limit_solver(Solver *solver, uint64_t most_work, size_t most_loaded);
/* `state`, unless the search would go on although its time or work is used up. */
SearchState within_limits(const Solver *solver, SearchState state);

/* Changes choices until the clause holds and no cycle is left. */
SearchState resolve(Solver *solver, uint32_t clause);
/* Unloads the clauses. They come back when a clash needs them. */
void forget_solver(Solver *solver);
/* After SEARCH_REFUTED: clauses that cannot all hold, given the forced choices. */
Indices find_core(Solver *solver);

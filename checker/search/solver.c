/* Gives clashing choices to the SAT solver. It holds only the clauses that are connected to the
 * clash at hand, so its work stays local however long the history is. */
#include "checker/search/sat.h"
#include "checker/search/state.h"

#include "histories/base/clock.h"
#include "histories/base/error.h"

/* A new solver costs as much as carrying a few unrelated choices along, and loading a large one
 * again costs more than keeping it. */
enum { FEW_CHOICES = 48, MANY_CHOICES = 4000 };
static const double CORE_SECONDS = 1;

static struct Sat *new_solver(Pool *pool) {
    struct Sat *solver = sat_new();
    if (!solver)
        raise_out_of_memory();
    pool_adopt(pool, sat_free, solver);
    return solver;
}

static enum SatAnswer solve(struct Sat *solver, double deadline) {
    enum SatAnswer answer = sat_solve(solver, deadline);
    if (answer == SAT_OUT_OF_MEMORY)
        raise_out_of_memory();
    return answer;
}

void forget_solver(Search *search) {
    pool_free(search->solver_pool);
    search->solver_pool = NULL;
    search->solver = NULL;
    while (search->loaded_choices.count)
        search->choices.items[VEC_POP(search->loaded_choices)].variable = 0;
    while (search->loaded_clauses.count)
        search->clauses.items[VEC_POP(search->loaded_clauses)].loaded = false;
}

static int sat_literal(const Search *search, Literal literal) {
    int variable = choice_of(search, literal)->variable;
    return literal & 1 ? -variable : variable;
}

#define EACH_HOP(hop, search, clause)                                                              \
    for (const Hop *(hop) = (search)->hops.items + (search)->clauses.items[clause].first_hop,      \
                   *end = (hop) + (search)->clauses.items[clause].hop_count;                       \
         (hop) < end; (hop)++)

static bool is_open(const Search *search, Literal literal) {
    return literal != NONE && !is_forced(search, literal);
}

/* Adds the literals, but not the closing 0. Adds nothing if a forced choice satisfies the clause.
 */
static bool add_literals(const Search *search, struct Sat *solver, uint32_t clause) {
    EACH_HOP(hop, search, clause)
    if (hop->literal != NONE && is_forced(search, hop->literal) &&
        !is_in_force(search, hop->literal))
        return false;
    EACH_HOP(hop, search, clause)
    if (is_open(search, hop->literal))
        sat_add(solver, -sat_literal(search, hop->literal));
    return true;
}

static void queue_clause(Search *search, uint32_t clause) {
    if (search->clauses.items[clause].loaded)
        return;
    search->clauses.items[clause].loaded = true;
    VEC_PUSH(search->pool, search->loaded_clauses, clause);
}

/* With every clause that is connected to it. */
static void load_clause(Search *search, uint32_t first) {
    size_t next = search->loaded_clauses.count;
    for (queue_clause(search, first); next < search->loaded_clauses.count; next++) {
        uint32_t clause = search->loaded_clauses.items[next];
        search->work += search->clauses.items[clause].hop_count;
        EACH_HOP(hop, search, clause) {
            if (!is_open(search, hop->literal) || choice_of(search, hop->literal)->variable)
                continue;
            Choice *choice = choice_of(search, hop->literal);
            VEC_PUSH(search->pool, search->loaded_choices, hop->literal / 2);
            choice->variable = (int)search->loaded_choices.count;
            for (uint32_t at = choice->occurrences; at != NONE;
                 at = search->occurrences.items[at].next)
                queue_clause(search, search->occurrences.items[at].clause);
        }
        if (add_literals(search, search->solver, clause))
            sat_add(search->solver, 0);
    }
}

static void prepare_solver(Search *search, uint32_t clause) {
    bool related = false;
    EACH_HOP(hop, search, clause)
    related |= is_open(search, hop->literal) && choice_of(search, hop->literal)->variable;
    size_t loaded = search->loaded_choices.count;
    if (!related && loaded > FEW_CHOICES && loaded < MANY_CHOICES)
        forget_solver(search);
    if (!search->solver) {
        search->solver_pool = pool_new(search->pool);
        search->solver = new_solver(search->solver_pool);
    }
}

/* Puts the solver's answer in force, and adds to `failed` the clauses of what did not fit. */
static void adopt_answer(Search *search, Indices *wanted, Indices *failed) {
    wanted->count = 0;
    VEC_EACH (number, search->loaded_choices) {
        Choice *choice = &search->choices.items[*number];
        Literal literal = 2 * *number + !sat_is_true(search->solver, choice->variable);
        if (choice->forced_at == NONE && choice->in_force != literal) {
            choice->in_force = NONE;
            VEC_PUSH(search->pool, *wanted, literal);
        }
    }
    VEC_EACH (literal, *wanted) {
        uint32_t clause = impose_or_learn(search, *literal);
        if (clause != NONE)
            VEC_PUSH(search->pool, *failed, clause);
    }
}

SearchEnd resolve(Search *search, uint32_t clause) {
    prepare_solver(search, clause);
    Indices wanted = {0}, failed = {0};
    VEC_PUSH(search->pool, failed, clause);
    SearchEnd end = SEARCH_FOUND;
    while (failed.count && end == SEARCH_FOUND) {
        while (failed.count)
            load_clause(search, VEC_POP(failed));
        VEC_EACH (number, search->loaded_choices)
            if (search->choices.items[*number].in_force != NONE)
                sat_prefer(search->solver,
                           sat_literal(search, search->choices.items[*number].in_force));
        search->work += search->loaded_choices.count;
        enum SatAnswer answer = solve(search->solver, search->goal.deadline);
        if (answer == SAT_UNSATISFIABLE)
            end = SEARCH_REFUTED;
        else if (answer == SAT_TIMED_OUT || must_stop(search))
            end = SEARCH_GAVE_UP;
        else
            adopt_answer(search, &wanted, &failed);
    }
    pool_release(wanted.items);
    pool_release(failed.items);
    return end;
}

/* Solves with the selectors in `kept` but the one at `skipped`. If they clash, keeps those needed.
 */
static bool narrow(struct Sat *solver, Indices *kept, size_t skipped, double deadline) {
    for (size_t i = 0; i < kept->count; i++)
        if (i != skipped)
            sat_assume(solver, (int)kept->items[i]);
    if (solve(solver, deadline) != SAT_UNSATISFIABLE)
        return false;
    size_t count = 0;
    for (size_t i = 0; i < kept->count; i++)
        if (i != skipped && sat_needed(solver, (int)kept->items[i]))
            kept->items[count++] = kept->items[i];
    kept->count = count;
    return true;
}

/* Each clause gets a selector variable that switches it on. Then each is tried without. */
Indices find_core(Search *search) {
    Pool *scratch = pool_new(search->pool);
    struct Sat *solver = new_solver(scratch);
    uint32_t first_selector = (uint32_t)search->loaded_choices.count + 1;
    Indices kept = {0};
    for (uint32_t i = 0; i < search->loaded_clauses.count; i++) {
        if (!add_literals(search, solver, search->loaded_clauses.items[i]))
            continue;
        sat_add(solver, -(int)(first_selector + i));
        sat_add(solver, 0);
        VEC_PUSH(search->pool, kept, first_selector + i);
    }
    double deadline = GREATER(search->goal.deadline, clock_seconds() + CORE_SECONDS);
    narrow(solver, &kept, SIZE_MAX, deadline);
    deadline = clock_seconds() + CORE_SECONDS;
    for (size_t next = 0; next < kept.count && clock_seconds() < deadline;)
        next += !narrow(solver, &kept, next, deadline);
    VEC_EACH (selector, kept)
        *selector = search->loaded_clauses.items[*selector - first_selector];
    pool_free(scratch);
    return kept;
}

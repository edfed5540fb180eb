/* What the files of the search share.
 *
 * Events are the transactions, or for snapshot-isolation and prefix their begins and commits. Each
 * has a place, and every edge in force leads from a lower place to a higher one. So the places are
 * always a candidate order, and an edge that cannot be fitted in closes a cycle. */
#pragma once

#include "checker/graph/graph.h"
#include "checker/infer/writers.h"
#include "checker/search/rules.h"
#include "checker/search/search.h"
#include "histories/base/heap.h"

/* Twice a choice, plus one if its second write goes first. */
typedef uint32_t Literal;

/* The order of two writes to one key, or of a write and a query: QUERY_MARK in place of a slot. */
typedef struct {
    uint32_t slots[2];
    Literal in_force;     /* or NONE */
    Literal implied;      /* the other closes a cycle by itself; or NONE */
    uint32_t forced_at;   /* counts up; NONE while the choice is open */
    uint32_t occurrences; /* the first, or NONE */
    int variable;         /* in the solver, or 0 */
    bool has_edges[2];
} Choice;

/* An edge that holds while its literal is in force. */
typedef struct {
    uint32_t from, next;
    Literal literal;
    EdgeKind kind;
} ChosenEdge;

/* A step of a cycle. */
typedef struct {
    uint32_t from, to; /* transactions */
    EdgeKind kind;
    Literal literal; /* or NONE */
} Hop;

/* A cycle, which says that its literals cannot all hold. */
typedef struct {
    uint32_t first_hop, hop_count;
    bool loaded;
    uint32_t missed_read; /* the operation behind its one rw hop, if that matters; or NONE */
    Miss miss;            /* if set, it is no cycle: see phantoms.c */
} Clause;

typedef struct {
    uint32_t clause, next;
} Occurrence;

/* A slot's neighbours among its key's, by commit. */
typedef struct {
    uint32_t previous, next; /* or NONE */
} Link;

/* How the backward search for a cycle came to an event. */
typedef struct {
    uint32_t node, toward; /* `toward` is a position among the visits, or NONE at a source */
    uint32_t cost;
    EdgeKind kind;
    Literal literal;
} Visit;

typedef struct {
    Pool *pool;
    const Facts *facts;
    SearchGoal goal;
    const Rules *rules;
    bool split; /* transaction t begins at node 2t and commits at 2t + 1 */
    Writers writers;
    uint64_t work, most_work;
    size_t most_loaded; /* choices in the solver */

    Graph before; /* each event's predecessors by proven edges */
    uint64_t *places;
    unsigned node_bits; /* a place ends in its event's number, which keeps places distinct */
    uint32_t *first_chosen;
    VEC(ChosenEdge) chosen;

    VEC(Choice) choices;
    Map choice_numbers;
    uint32_t forced_count;

    Link *links;      /* by slot */
    bool *is_doubted; /* by slot: it may not fit before its successor */
    Indices sweep;    /* the slots in the guessed order; those from `swept` on are doubted */
    size_t swept;
    Heap doubted; /* the others that are: (place, slot) */

    VEC(Hop) hops;
    VEC(Clause) clauses;
    VEC(Occurrence) occurrences;
    Pool *solver_pool;
    struct Sat *solver;
    Indices loaded_choices, loaded_clauses;

    /* Scratch. */
    Heap heap;
    Indices sources, touched;
    uint32_t *visit_of; /* by event; NONE between searches */
    VEC(Visit) visits;
} Search;

static inline uint32_t begin_of(const Search *search, uint32_t txn) {
    return txn << search->split;
}

static inline uint32_t commit_of(const Search *search, uint32_t txn) {
    return txn << search->split | search->split;
}

static inline uint64_t commit_place(const Search *search, uint32_t slot) {
    return search->places[commit_of(search, search->writers.slots[slot].txn)];
}

static inline uint32_t node_at_place(const Search *search, uint64_t place) {
    return (uint32_t)(place & (((uint64_t)1 << search->node_bits) - 1));
}

static inline Choice *choice_of(const Search *search, Literal literal) {
    return &search->choices.items[literal / 2];
}

static inline bool is_in_force(const Search *search, Literal literal) {
    return choice_of(search, literal)->in_force == literal;
}

static inline bool is_forced(const Search *search, Literal literal) {
    return choice_of(search, literal)->forced_at != NONE;
}

static inline uint32_t earlier_slot(const Search *search, Literal literal) {
    return choice_of(search, literal)->slots[literal & 1];
}

static inline uint32_t later_slot(const Search *search, Literal literal) {
    return choice_of(search, literal)->slots[~literal & 1];
}

/* Whether a query must see the latest version, so that not seeing a write is an edge. */
static inline bool sees_latest(const Search *search, const Query *query) {
    Latest latest = search->rules->latest;
    if (latest == LATEST_FOR_NONE || query->key == NONE)
        return latest == LATEST_FOR_ALL;
    return latest != LATEST_FOR_UPDATERS ||
           last_write_of_key(search->facts->history, query->txn, query->key) != NONE;
}

/* That of the slot, or for NONE the key's initial one. */
static inline uint32_t version_seen(const Search *search, uint32_t key, uint32_t slot) {
    const History *history = search->facts->history;
    return slot == NONE ? history->keys.items[key].initial
                        : op_at(history, search->writers.slots[slot].op)->version;
}

static inline bool orders_readers(const Search *search) {
    return search->rules->latest != LATEST_FOR_NONE;
}

static inline bool has_sights(const Search *search) {
    return search->rules->sights[0].last;
}

/* Whether the choice between the slots puts this reader of the earlier one before the later. */
static inline bool is_ordered_reader(const Search *search, Access reader) {
    return search->rules->latest != LATEST_FOR_UPDATERS ||
           search->facts->read_flags[reader.op] & READ_OF_UPDATER;
}

/* The kind of the edges that edges_between gives for `part`. */
static inline EdgeKind kind_of_part(const Search *search, Literal literal, EdgeKind part) {
    return part == EDGE_WW && is_query(later_slot(search, literal)) ? EDGE_WR : part;
}

/* events.c */
void build_events(Search *search);
/* Gives the first places, and returns the events by place; NULL if the proven edges have a cycle.
 */
uint32_t *guess_places(Search *search);
uint32_t *events_in_order(Pool *pool, const Search *search);
/* Moves `sources` and what precedes them before `target`. Returns false if it is among those. */
bool pull_before(Search *search, uint32_t target);
/* Whether `target` precedes one of `sources`. Moves nothing. */
bool closes_cycle(Search *search, uint32_t target);

/* sequence.c */
void link_slots(Search *search, const uint32_t *order);
/* Call it for each event that has moved, from the lowest up. */
void follow_move(Search *search, uint32_t node);
void doubt_all_slots(Search *search);
void doubt_slot(Search *search, uint32_t slot);
/* The earliest, which settles the past before anything builds on it; or NONE. */
uint32_t next_doubted_slot(Search *search);

/* choices.c */
Literal literal_for(Search *search, uint32_t earlier, uint32_t later);
/* Whether that order is in force. Makes no new choice. */
bool is_chosen(const Search *search, uint32_t earlier, uint32_t later);
/* Puts the sources of the ww or rw edges that order the slots in `sources`; returns their target.
 */
uint32_t edges_between(Search *search, uint32_t earlier, uint32_t later, EdgeKind kind);
/* Puts the literal in force, unless that closes a cycle. */
bool impose(Search *search, Literal literal);
/* The same, and returns the clause of that cycle, or NONE. */
uint32_t impose_or_learn(Search *search, Literal literal);

/* trace.c. These return a new clause, or NONE. */
#define ANY_CHOICE NONE
/* The cheapest cycle that the literal closes. It uses only the choices forced before `horizon`, or
 * all in force for ANY_CHOICE. */
uint32_t trace_literal(Search *search, Literal literal, uint32_t horizon);
uint32_t trace_proven_cycle(Search *search);
/* The cycle in which `read`, an operation or a query, misses a writer that is visible to it.
 * `literal` is what makes that a miss, or NONE. */
uint32_t trace_missed_writer(Search *search, uint32_t reader, uint32_t read, uint32_t writer,
                             Literal literal);
/* Adds to `visible` the transactions from the place `floor` on that are visible to the read. */
void list_visible(Search *search, uint32_t reader, uint32_t read, uint64_t floor, Indices *visible);

/* The hops from `first_hop` on. */
uint32_t add_clause(Search *search, uint32_t first_hop);

/* phantoms.c */
SearchEnd repair_phantoms(Search *search, bool *changed);
/* The query lacks the key, though the slot that it saw last matches; NONE for the initial row. */
SearchEnd mend_missed_row(Search *search, uint32_t number, uint32_t key, uint32_t seen);
/* Turns the open choice that is nearest to being the other way round, or else asks the solver. */
SearchEnd mend_miss(Search *search, uint32_t clause);

/* visibility.c */
SearchEnd repair_visibility(Search *search, bool *changed);

/* updaters.c */
SearchEnd repair_updaters(Search *search, bool *changed);

/* solver.c */
/* Changes choices until the clause holds and no cycle is left. */
SearchEnd resolve(Search *search, uint32_t clause);
void forget_solver(Search *search);
/* After SEARCH_REFUTED: clauses that cannot all hold, given the forced choices. */
Indices find_core(Search *search);

/* repair.c */
SearchEnd repair(Search *search);
/* Forces what it can where the current order contradicts a read. No open choice may be in force. */
SearchEnd force_contradictions(Search *search);
/* force.c. SEARCH_FOUND means that the fixed point was reached. */
SearchEnd force(Search *search);
/* For a literal whose opposite closes a cycle with forced edges. */
SearchEnd force_literal(Search *search, Literal literal);
/* refute.c */
Finding build_refutation(Pool *pool, Search *search, Indices core);

/* search.c */
bool must_stop(const Search *search);

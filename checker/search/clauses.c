/* Finds the cycle behind a clause. One with few open choices makes a strong clause, and one with
 * few forced choices a short proof. */
#include "checker/search/state.h"

#include "checker/cycles/paths.h"
#include "checker/infer/dependencies.h"

#include <assert.h>

enum { STEP_COST = 1, FORCED_COST = 4, OPEN_COST = 256, MOST_COST = 1 << 30 };

/* Takes a cycle edge by edge, from an event of a transaction, and keeps the hops. */
typedef struct {
    Search *search;
    Hop hop;
    uint32_t first_hop;
} Scribe;

static Scribe start_cycle(Search *search, uint32_t node) {
    return (Scribe){search, {.from = node >> search->split}, (uint32_t)search->hops.count};
}

static void follow_edge(Scribe *scribe, uint32_t node, EdgeKind kind, Literal literal) {
    Search *search = scribe->search;
    if (kind != EDGE_FAN) {
        scribe->hop.kind = kind;
        scribe->hop.literal = literal;
    }
    scribe->hop.to = node >> search->split;
    if (node >= search->before.first_helper || scribe->hop.to == scribe->hop.from)
        return;
    VEC_PUSH(search->pool, search->hops, scribe->hop);
    scribe->hop.from = scribe->hop.to;
}

uint32_t add_clause(Search *search, uint32_t first_hop) {
    uint32_t clause = (uint32_t)search->clauses.count, end = (uint32_t)search->hops.count;
    VEC_PUSH(search->pool, search->clauses,
             (Clause){first_hop, end - first_hop, .missed_read = NONE});
    for (uint32_t at = first_hop; at < end; at++) {
        Literal literal = search->hops.items[at].literal;
        if (literal == NONE || is_forced(search, literal))
            continue;
        uint32_t *first = &choice_of(search, literal)->occurrences;
        VEC_PUSH(search->pool, search->occurrences, (Occurrence){clause, *first});
        *first = (uint32_t)search->occurrences.count - 1;
    }
    return clause;
}

/* The paths that a walk backwards from `sources` may take. */
typedef struct {
    uint64_t floor;     /* the lowest place */
    uint32_t horizon;   /* see trace_literal */
    const Sight *sight; /* or NULL for any path */
    uint32_t read;      /* that the sight is for; its transaction is the one source */
} Bounds;

static void offer(Search *search, const Bounds *bounds, Visit visit) {
    search->work++;
    if (search->places[visit.node] < bounds->floor)
        return;
    uint32_t *known = &search->visit_of[visit.node];
    visit.cost = LESSER(visit.cost, MOST_COST);
    if (*known == NONE) {
        *known = (uint32_t)search->visits.count;
        VEC_PUSH(search->pool, search->visits, visit);
    } else if (visit.cost < search->visits.items[*known].cost) {
        search->visits.items[*known] = visit;
    } else {
        return;
    }
    heap_push(search->pool, &search->heap, pair_key(visit.cost, *known));
}

/* The statement_rank of the reader's operation that the visit's edge leads to. */
static uint64_t arrival_of(const Search *search, const Visit *visit) {
    const History *history = search->facts->history;
    if (EDGE_BIT(visit->kind) & ORDER_EDGES)
        return 0;
    if (visit->literal != NONE) {
        uint32_t later = later_slot(search, visit->literal);
        return statement_rank(history, is_query(later) ? later : search->writers.slots[later].op);
    }
    Step step;
    bool proven = find_earliest_step(search->facts, visit->node, search->sources.items[0],
                                     visit->kind, &step);
    assert(proven);
    return arrival_rank(history, &step);
}

static bool is_in_sight(const Search *search, const Bounds *bounds, const Visit *visit) {
    const Sight *sight = bounds->sight;
    bool is_last = search->visits.items[visit->toward].toward == NONE;
    if (!(EDGE_BIT(visit->kind) & (is_last ? sight->last : sight->others)))
        return false;
    if (!is_last || sight->arrival == TO_ANY)
        return true;
    uint64_t arrival = arrival_of(search, visit),
             read = statement_rank(search->facts->history, bounds->read);
    return sight->arrival == TO_EARLIER ? arrival < read : arrival <= read;
}

static void offer_in_sight(Search *search, const Bounds *bounds, Visit visit) {
    if (!bounds->sight || is_in_sight(search, bounds, &visit))
        offer(search, bounds, visit);
}

static void offer_predecessors(Search *search, const Bounds *bounds, uint32_t number) {
    const Graph *graph = &search->before;
    uint32_t node = search->visits.items[number].node, cost = search->visits.items[number].cost;
    for (uint32_t at = graph->rows[node]; at < graph->rows[node + 1]; at++) {
        uint32_t from = edge_target(graph->edges[at]);
        EdgeKind kind = edge_kind(graph->edges[at]);
        bool is_step = from < graph->first_helper && kind != EDGE_FAN;
        offer_in_sight(search, bounds,
                       (Visit){from, number, cost + is_step * STEP_COST, kind, NONE});
    }
    for (uint32_t at = search->first_chosen[node]; at != NONE; at = search->chosen.items[at].next) {
        const ChosenEdge *edge = &search->chosen.items[at];
        uint32_t forced_at = choice_of(search, edge->literal)->forced_at;
        if (is_in_force(search, edge->literal) &&
            (bounds->horizon == ANY_CHOICE || forced_at < bounds->horizon))
            offer_in_sight(search, bounds,
                           (Visit){edge->from, number,
                                   cost + (forced_at == NONE ? OPEN_COST : FORCED_COST), edge->kind,
                                   edge->literal});
    }
}

/* Dijkstra's algorithm, backwards from the sources. Returns the visit of `target`, or NONE. */
static uint32_t walk_back(Search *search, const Bounds *bounds, uint32_t target) {
    search->heap.count = search->visits.count = 0;
    VEC_EACH (source, search->sources)
        offer(search, bounds, (Visit){*source, NONE, 0, EDGE_RW, NONE});
    uint32_t found = NONE;
    while (search->heap.count && found == NONE) {
        uint64_t least = heap_pop(&search->heap);
        uint32_t number = (uint32_t)least;
        if (search->visits.items[number].node == target)
            found = number;
        else if (search->visits.items[number].cost == least >> 32)
            offer_predecessors(search, bounds, number);
    }
    VEC_EACH (visit, search->visits)
        search->visit_of[visit->node] = NONE;
    return found;
}

/* The cheapest cycle made of an edge from one of `sources` to `target`, and a path back. */
static uint32_t trace_edge(Search *search, Bounds bounds, uint32_t target, EdgeKind kind,
                           Literal literal) {
    bounds.floor = search->places[target];
    uint32_t at = walk_back(search, &bounds, target);
    if (at == NONE)
        return NONE;
    Scribe scribe = start_cycle(search, target);
    for (const Visit *visit; (visit = &search->visits.items[at])->toward != NONE;
         at = visit->toward)
        follow_edge(&scribe, search->visits.items[visit->toward].node, visit->kind, visit->literal);
    follow_edge(&scribe, target, kind, literal);
    return add_clause(search, scribe.first_hop);
}

uint32_t trace_literal(Search *search, Literal literal, uint32_t horizon) {
    static const EdgeKind kinds[] = {EDGE_WW, EDGE_RW};
    uint32_t clause = NONE;
    for (size_t i = 0; i < COUNT_OF(kinds) && clause == NONE; i++) {
        uint32_t target = edges_between(search, earlier_slot(search, literal),
                                        later_slot(search, literal), kinds[i]);
        clause = trace_edge(search, (Bounds){.horizon = horizon}, target,
                            kind_of_part(search, literal, kinds[i]), literal);
    }
    return clause;
}

static void start_at(Search *search, uint32_t reader) {
    search->sources.count = 0;
    VEC_PUSH(search->pool, search->sources, reader);
}

uint32_t trace_missed_writer(Search *search, uint32_t reader, uint32_t read, uint32_t writer,
                             Literal literal) {
    const Sight *sights = search->rules->sights;
    uint32_t clause = NONE;
    start_at(search, reader);
    for (size_t i = 0; i < MOST_SIGHTS && sights[i].last && clause == NONE; i++)
        clause =
            trace_edge(search, (Bounds){0, ANY_CHOICE, &sights[i], read}, writer, EDGE_RW, literal);
    if (clause != NONE && !is_query(read))
        search->clauses.items[clause].missed_read = read;
    return clause;
}

void list_visible(Search *search, uint32_t reader, uint32_t read, uint64_t floor,
                  Indices *visible) {
    const Sight *sights = search->rules->sights;
    start_at(search, reader);
    for (size_t i = 0; i < MOST_SIGHTS && sights[i].last; i++) {
        walk_back(search, &(Bounds){floor, ANY_CHOICE, &sights[i], read}, NONE);
        VEC_EACH (visit, search->visits)
            if (visit->toward != NONE && visit->node < search->before.first_helper)
                VEC_PUSH(search->pool, *visible, visit->node);
    }
}

uint32_t trace_proven_cycle(Search *search) {
    PathSearch paths = path_search_new(search->pool, &search->before);
    bool found = find_any_cycle(&paths);
    assert(found);
    /* It was found backwards, so each edge leads to the target of the one before it. */
    const Edge *edges = paths.cycle.items;
    size_t count = paths.cycle.count;
    Scribe scribe = start_cycle(search, edge_target(edges[count - 1]));
    for (size_t i = count; i-- > 0;)
        follow_edge(&scribe, edge_target(edges[(i + count - 1) % count]), edge_kind(edges[i]),
                    NONE);
    return add_clause(search, scribe.first_hop);
}

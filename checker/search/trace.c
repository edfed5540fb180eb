/* Finds the cycle behind a clause. One with few open choices makes a strong clause, and one with
 * few forced choices a short proof. */
#include "checker/search/state.h"

#include "checker/cycles/paths.h"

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
    VEC_PUSH(search->pool, search->clauses, (Clause){first_hop, .hop_count = end - first_hop});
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

static void offer(Search *search, uint32_t target, Visit visit) {
    search->work++;
    if (search->places[visit.node] < search->places[target])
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

static void offer_predecessors(Search *search, uint32_t target, uint32_t number, uint32_t horizon) {
    const Graph *graph = &search->before;
    uint32_t node = search->visits.items[number].node, cost = search->visits.items[number].cost;
    for (uint32_t at = graph->rows[node]; at < graph->rows[node + 1]; at++) {
        uint32_t from = edge_target(graph->edges[at]);
        EdgeKind kind = edge_kind(graph->edges[at]);
        bool is_step = from < graph->first_helper && kind != EDGE_FAN;
        offer(search, target, (Visit){from, number, cost + is_step * STEP_COST, kind, NONE});
    }
    for (uint32_t at = search->first_chosen[node]; at != NONE; at = search->chosen.items[at].next) {
        const ChosenEdge *edge = &search->chosen.items[at];
        uint32_t forced_at = choice_of(search, edge->literal)->forced_at;
        if (is_in_force(search, edge->literal) && (horizon == ANY_CHOICE || forced_at < horizon))
            offer(search, target,
                  (Visit){edge->from, number, cost + (forced_at == NONE ? OPEN_COST : FORCED_COST),
                          edge->kind, edge->literal});
    }
}

/* Dijkstra's algorithm, backwards from the sources. */
uint32_t trace_edge(Search *search, uint32_t target, EdgeKind kind, Literal literal,
                    uint32_t horizon) {
    search->heap.count = search->visits.count = 0;
    VEC_EACH (source, search->sources)
        offer(search, target, (Visit){*source, NONE, 0, kind, literal});
    uint32_t found = NONE;
    while (search->heap.count && found == NONE) {
        uint64_t least = heap_pop(&search->heap);
        uint32_t number = (uint32_t)least;
        if (search->visits.items[number].node == target)
            found = number;
        else if (search->visits.items[number].cost == least >> 32)
            offer_predecessors(search, target, number, horizon);
    }
    VEC_EACH (visit, search->visits)
        search->visit_of[visit->node] = NONE;
    if (found == NONE)
        return NONE;
    Scribe scribe = start_cycle(search, target);
    for (uint32_t at = found; at != NONE; at = search->visits.items[at].toward) {
        const Visit *visit = &search->visits.items[at];
        follow_edge(&scribe,
                    visit->toward == NONE ? target : search->visits.items[visit->toward].node,
                    visit->kind, visit->literal);
    }
    return add_clause(search, scribe.first_hop);
}

uint32_t trace_literal(Search *search, Literal literal, uint32_t horizon) {
    static const EdgeKind kinds[] = {EDGE_WW, EDGE_RW};
    uint32_t clause = NONE;
    for (size_t i = 0; i < COUNT_OF(kinds) && clause == NONE; i++) {
        uint32_t target = edges_between(search, earlier_slot(search, literal),
                                        later_slot(search, literal), kinds[i]);
        clause =
            trace_edge(search, target, kind_of_part(search, literal, kinds[i]), literal, horizon);
    }
    return clause;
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

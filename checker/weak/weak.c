#include "checker/weak/weak.h"

#include "checker/cycles/paths.h"
#include "checker/cycles/proof.h"
#include "checker/cycles/witness.h"
#include "checker/infer/dependencies.h"
#include "checker/weak/direct.h"

#include <assert.h>

typedef struct {
    Pool *pool, *scratch;
    const Facts *facts;
    Writers writers;
    Graph graph;     /* the dependencies */
    EdgeSet visible; /* the kinds of edge along which writes become visible */
    uint32_t *order; /* topological */
    Sightings sightings;
    size_t direct_count; /* the sightings that need no path come first */
    PathSearch search;
    PathRules rules;
} Judge;

typedef struct {
    const Graph *graph;
    EdgeSet kinds;
} Filter;

static void emit_visible_backwards(const void *context, Slice slice, EdgeSink sink) {
    const Filter *filter = context;
    const Graph *graph = filter->graph;
    for (uint32_t node = slice.first; node < slice.end; node++)
        for (uint32_t at = graph->rows[node]; at < graph->rows[node + 1]; at++)
            if (edge_in(graph->edges[at], filter->kinds))
                emit_edge(sink, edge_target(graph->edges[at]), node, edge_kind(graph->edges[at]));
}

static void add_sightings_by_path(Judge *judge) {
    const Graph *graph = &judge->graph;
    Graph backwards = graph_build(
        judge->scratch, graph->node_count, graph->first_helper, judge->facts->threads,
        &(Emitter){emit_visible_backwards, &(Filter){graph, judge->visible}, graph->node_count}, 1);
    judge->order = graph_order(judge->scratch, graph, judge->visible);
    assert(judge->order);
    Reach reach = {judge->facts, &judge->writers, &backwards, .order = judge->order};
    Precedences found = find_precedences(judge->scratch, &reach, &(uint64_t){0});
    VEC_EACH (each, found)
        VEC_PUSH(judge->scratch, judge->sightings,
                 (Sighting){each->earlier, each->later, judge->writers.readers[each->reader]});
    pool_release(found.items);
    graph_release(&backwards);
}

typedef enum { SHOWN_EARLIER, SHOWN_LATER, HIDDEN } WriteOrder;

/* Where the visible write stands, as far as the reads show, against the version that was read. */
static WriteOrder shown_order(const Judge *judge, const Sighting *sighting) {
    const Facts *facts = judge->facts;
    Access visible = judge->writers.slots[sighting->earlier];
    uint32_t source = facts->source[sighting->read.op];
    const Op *write = op_at(facts->history, visible.op);
    if (write->kind == OP_APPEND) {
        uint32_t depth = facts->depth[write->version];
        return depth && depth < facts->depth[source] ? SHOWN_EARLIER : SHOWN_LATER;
    }
    return is_initial(facts->history, source) || follows_version(facts, source, visible.txn)
               ? SHOWN_LATER
               : HIDDEN;
}

/* The cycle that there is if the visible write comes after the version that was read. */
static Cycle missed_write_cycle(Judge *judge, const Sighting *sighting) {
    Access visible = judge->writers.slots[sighting->earlier];
    Step missed = step_between(sighting->read.txn, visible.txn, EDGE_RW);
    missed.from_op = sighting->read.op;
    missed.to_op = visible.op;
    if (shown_order(judge, sighting) == HIDDEN)
        missed.assumed = judge->writers.slots[sighting->later].op;
    Step pair[] = {missed, step_between(missed.to, missed.from, EDGE_WR)};
    Cycle walk = {pair, COUNT_OF(pair)};
    if ((size_t)(sighting - judge->sightings.items) >= judge->direct_count) {
        if (!judge->search.graph) {
            graph_sort_rows(&judge->graph);
            judge->search = path_search_new(judge->scratch, &judge->graph);
            judge->rules =
                (PathRules){judge->visible, ANY_PATH,
                            POOL_ARRAY(judge->scratch, uint32_t, judge->graph.node_count),
                            .ranks = graph_ranks(judge->scratch, &judge->graph, judge->order)};
        }
        bool found = close_cycle(&judge->search, &judge->rules, missed.from,
                                 edge_to(missed.to, EDGE_RW), UINT64_MAX);
        assert(found);
        walk = found_walk(&judge->search, NULL);
        walk.steps[0] = missed;
    }
    return complete_cycle(judge->pool, judge->facts, walk);
}

static void emit_forced(const void *context, Slice slice, EdgeSink sink) {
    const Judge *judge = context;
    for (uint32_t i = slice.first; i < slice.end; i++) {
        const Sighting *sighting = &judge->sightings.items[i];
        emit_edge(sink, judge->writers.slots[sighting->earlier].txn,
                  judge->writers.slots[sighting->later].txn, EDGE_WW);
    }
}

/* Adds the cycle, and for each of its forced edges the cycle that forces it. */
static void explain_forced_cycle(Judge *judge, Cycle walk, Cycles *cycles) {
    Map forced = {0};
    Step ignored;
    for (uint32_t i = 0; i < walk.count; i++) {
        const Step *step = &walk.steps[i];
        if (step->kind == EDGE_WW &&
            !find_step(judge->facts, step->from, step->to, EDGE_WW, &ignored))
            *map_at(judge->scratch, &forced, pair_key(step->from, step->to)) = i;
    }
    VEC_EACH (sighting, judge->sightings) {
        Access earlier = judge->writers.slots[sighting->earlier],
               later = judge->writers.slots[sighting->later];
        uint32_t at = map_get(&forced, pair_key(earlier.txn, later.txn));
        if (at == NONE || walk.steps[at].assumed != NONE || shown_order(judge, sighting) != HIDDEN)
            continue;
        walk.steps[at].from_op = walk.steps[at].assumed = earlier.op;
        walk.steps[at].to_op = later.op;
        VEC_PUSH(judge->scratch, *cycles, missed_write_cycle(judge, sighting));
    }
    VEC_PUSH(judge->scratch, *cycles, complete_cycle(judge->pool, judge->facts, walk));
}

static void refute(Judge *judge, Cycles *cycles) {
    size_t kept = 0, direct_kept = 0;
    for (size_t i = 0; i < judge->sightings.count; i++) {
        WriteOrder order = shown_order(judge, &judge->sightings.items[i]);
        if (order == SHOWN_LATER) {
            VEC_PUSH(judge->scratch, *cycles,
                     missed_write_cycle(judge, &judge->sightings.items[i]));
            return;
        }
        if (order == HIDDEN) {
            judge->sightings.items[kept++] = judge->sightings.items[i];
            direct_kept += i < judge->direct_count;
        }
    }
    judge->sightings.count = kept;
    judge->direct_count = direct_kept;
    if (!kept)
        return;
    const Graph *graph = &judge->graph;
    Emitter emitters[] = {{emit_copy, graph, graph->node_count}, {emit_forced, judge, kept}};
    Graph whole = graph_build(judge->scratch, graph->node_count, graph->first_helper,
                              judge->facts->threads, emitters, COUNT_OF(emitters));
    uint32_t *components = graph_components(judge->scratch, &whole, ALL_EDGES, false), *origin;
    if (!components)
        return;
    Graph core = graph_within(judge->scratch, &whole, components, &origin);
    PathSearch search = path_search_new(judge->scratch, &core);
    if (find_any_cycle(&search))
        explain_forced_cycle(judge, found_walk(&search, origin), cycles);
}

bool check_weak_model(Pool *pool, const Facts *facts, Model model, Finding *violation) {
    Level level = model_level(model);
    EdgeSet ordering = order_edges(model_order(model));
    Judge judge = {pool, pool_new(pool), .facts = facts};
    judge.writers = list_writers(judge.scratch, facts, ALL_WRITERS);
    judge.graph =
        dependency_graph(judge.scratch, facts, EDGE_BIT(EDGE_WW) | EDGE_BIT(EDGE_WR) | ordering);
    if (level != LEVEL_CAUSAL)
        judge.sightings = find_direct_sightings(judge.scratch, facts, &judge.writers,
                                                level == LEVEL_MONOTONIC_ATOMIC_VIEW);
    judge.direct_count = judge.sightings.count;
    judge.visible = level == LEVEL_CAUSAL        ? EDGE_BIT(EDGE_WR) | ordering
                    : level == LEVEL_READ_ATOMIC ? ordering
                                                 : 0;
    if (judge.visible)
        add_sightings_by_path(&judge);
    Cycles cycles = {0};
    refute(&judge, &cycles);
    if (cycles.count)
        *violation = arrange_refutation(pool, cycles);
    pool_free(judge.scratch);
    return !cycles.count;
}

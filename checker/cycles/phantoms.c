#include "checker/cycles/phantoms.h"

#include "checker/cycles/paths.h"
#include "checker/cycles/proof.h"
#include "checker/cycles/witness.h"
#include "checker/infer/dependencies.h"
#include "checker/infer/row.h"

/* A query can miss any number of later rows, so only those of its neighbours get edges. */
enum { NEIGHBOURS = 16, MOST_STEPS = 32 };
enum { WORK_PER_SEED = 5000, WORK_PER_ANOMALY = 1000000, CYCLES_PER_ANOMALY = 20 };

typedef struct {
    AnomalyKind kind;
    EdgeSet path;
    PathShape shape;
} Quarry;

static const Quarry quarries[] = {
    {ANOMALY_G_SINGLE, DEPENDENCY_EDGES, ANY_PATH},
    {ANOMALY_G_NONADJACENT, DEPENDENCY_EDGES | ANTI_EDGES, NO_ADJACENT_RW},
    {ANOMALY_G2, DEPENDENCY_EDGES | ANTI_EDGES, ENDING_IN_RW},
};

typedef struct {
    Pool *pool;
    const Facts *facts;
    Findings *findings;
    Writers writers;
    VEC(uint64_t) misses; /* (asker, writer) */
    PathSearch search;
    const uint32_t *components;
} Hunt;

/* Sure, if only the initial state can explain why the row is absent. */
static bool surely_misses(const Hunt *hunt, const Query *query, uint32_t op) {
    const History *history = hunt->facts->history;
    const Op *write = op_at(history, op);
    return is_write(write) && query_omits(history, query, write->version) &&
           slot_of_write(history, &hunt->writers, op) != NONE &&
           !query_matches(history, query, history->keys.items[write->key].initial) &&
           own_write_before(history, query, write->key) == NONE &&
           every_version_matches(history, &hunt->writers, query, write->key);
}

/* Fills in the operations of an rw step, if a query of its first transaction gives it. */
static bool find_miss(const Hunt *hunt, uint32_t number, Step *step) {
    const History *history = hunt->facts->history;
    for (; number < history->queries.count && history->queries.items[number].txn == step->from;
         number++) {
        const Query *query = &history->queries.items[number];
        for (uint32_t id = first_op(history, step->to); id < end_op(history, step->to); id++) {
            if (query->key == NONE && !hunt->facts->is_wrong_query[number] &&
                surely_misses(hunt, query, id)) {
                step->from_op = step->assumed = QUERY_MARK | number;
                step->to_op = id;
                step->is_predicate = true;
                return true;
            }
        }
    }
    return false;
}

static void list_misses(Hunt *hunt) {
    const History *history = hunt->facts->history;
    for (uint32_t asker = 0; asker < txn_count(history); asker++) {
        uint32_t number = first_query(history, asker);
        for (uint32_t writer = asker - LESSER(asker, NEIGHBOURS);
             outcome_of(history, asker) == OUTCOME_OK &&
             writer < LESSER(asker + NEIGHBOURS + 1, txn_count(history));
             writer++) {
            Step step = step_between(asker, writer, EDGE_RW);
            if (writer != asker && find_miss(hunt, number, &step))
                VEC_PUSH(hunt->pool, hunt->misses, pair_key(asker, writer));
        }
    }
}

static void emit_misses(const void *context, Slice slice, EdgeSink sink) {
    const uint64_t *misses = context;
    for (uint32_t at = slice.first; at < slice.end; at++)
        emit_edge(sink, (uint32_t)(misses[at] >> 32), (uint32_t)misses[at], EDGE_RW);
}

static bool is_short_and_simple(Cycle walk) {
    for (size_t i = 0; i < LESSER(walk.count, MOST_STEPS); i++)
        for (size_t j = 0; j < i; j++)
            if (walk.steps[i].from == walk.steps[j].from)
                return false;
    return walk.count <= MOST_STEPS;
}

/* The case that the query saw the write after all, which its result refutes. */
static Cycle opposite_case(Pool *pool, const History *history, const Step *miss) {
    Step seen = step_between(miss->to, miss->from, EDGE_WR);
    seen.from_op = seen.assumed = miss->to_op;
    seen.to_op = miss->from_op;
    return (Cycle){pool_copy(pool, &seen, 1, sizeof seen),
                   1,
                   {seen.to_op, .version = op_at(history, seen.from_op)->version}};
}

static Finding prove_walk(Hunt *hunt, Cycle walk) {
    const History *history = hunt->facts->history;
    Pool *pool = hunt->findings->pool;
    Cycles cycles = {0};
    for (Step *step = walk.steps; step < walk.steps + walk.count; step++)
        if (step->kind == EDGE_RW && find_miss(hunt, first_query(history, step->from), step))
            VEC_PUSH(hunt->pool, cycles, opposite_case(pool, history, step));
    VEC_PUSH(hunt->pool, cycles, complete_cycle(pool, hunt->facts, walk));
    return arrange_refutation(pool, history, cycles);
}

/* A cycle that an item's rw edge closes too is no phantom. */
static bool needs_query(const Hunt *hunt, uint32_t asker, uint32_t writer) {
    return !find_step(hunt->facts, asker, writer, EDGE_RW, &(Step){0});
}

/* Returns whether it found the quarry. */
static bool pursue(Hunt *hunt, const Quarry *quarry, Order order) {
    PathRules rules = {quarry->path | order_edges(order), quarry->shape,
                       .components = hunt->components};
    uint64_t most_work = hunt->search.work + WORK_PER_ANOMALY;
    unsigned hits = 0;
    for (size_t at = 0;
         at < hunt->misses.count && hits < CYCLES_PER_ANOMALY && hunt->search.work < most_work;
         at++) {
        uint32_t asker = (uint32_t)(hunt->misses.items[at] >> 32);
        Edge seed = edge_to((uint32_t)hunt->misses.items[at], EDGE_RW);
        if (!edge_within(&rules, asker, seed) || !needs_query(hunt, asker, edge_target(seed)) ||
            !close_cycle(&hunt->search, &rules, asker, seed, WORK_PER_SEED))
            continue;
        Cycle walk = found_walk(&hunt->search, NULL);
        walk.steps[0].is_predicate = true;
        if (is_short_and_simple(walk) && cycle_anomaly(walk) == anomaly_of(quarry->kind, order)) {
            findings_add_cycle(hunt->findings, prove_walk(hunt, walk));
            hits++;
        }
    }
    return hits;
}

static bool is_wanted(ModelSet models, const Quarry *quarry, Order order) {
    return models & anomaly_rules_out(anomaly_of(quarry->kind, order));
}

void find_phantom_cycles(const Facts *facts, ModelSet models, Findings *findings) {
    if (!facts->has_absences || !is_wanted(models, quarries, ORDER_NONE))
        return;
    Hunt hunt = {pool_new(facts->pool), facts, .findings = findings};
    hunt.writers = list_writers(hunt.pool, facts, ALL_WRITERS);
    list_misses(&hunt);
    Order top = ORDER_REALTIME;
    while (!is_wanted(models, quarries, top))
        top--;
    Graph graph =
        dependency_graph(hunt.pool, facts, DEPENDENCY_EDGES | ANTI_EDGES | order_edges(top),
                         &(Emitter){emit_misses, hunt.misses.items, hunt.misses.count});
    hunt.components = graph_components(hunt.pool, &graph, ALL_EDGES, false);
    if (hunt.components) {
        graph_sort_rows(&graph);
        hunt.search = path_search_new(hunt.pool, &graph);
        for (const Quarry *quarry = quarries; quarry < quarries + COUNT_OF(quarries); quarry++)
            for (Order order = ORDER_NONE; order <= top && is_wanted(models, quarry, order);
                 order++)
                if (pursue(&hunt, quarry, order))
                    break;
    }
    pool_free(hunt.pool);
}

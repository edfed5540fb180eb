/* The classes that graphs of conflicts decide.
 *
 * Swapping neighbouring actions that do not conflict keeps every conflict in its order. So a serial
 * order can be reached by such swaps exactly if it follows each edge "Ti has an action before a
 * conflicting one of Tj", and there is one exactly if the edges have no cycle (Eswaran, Gray, Lorie
 * and Traiger, 1976). In r1(x) w2(x) w1(x), T1 precedes T2 and T2 precedes T1, so there is none.
 * An order-preserving schedule must also follow an edge from each transaction to those that begin
 * after its end. */
#include "checker/schedule/actions.h"

#include <assert.h>

/* A matrix over the transactions. */
typedef struct {
    const Schedule *schedule;
    uint32_t size;
    bool *included;
    Conflict *cells; /* `later` is 0 where there is no edge */
} Precedence;

static Conflict *cell(const Precedence *graph, uint32_t from, uint32_t to) {
    return &graph->cells[(size_t)from * graph->size + to];
}

typedef enum { COMMITTED_TXNS, ALL_TXNS } Included;

static Precedence conflict_graph(const Schedule *schedule, Included included) {
    uint32_t size = (uint32_t)schedule->txns.count;
    Precedence graph = {schedule, size, POOL_ARRAY(schedule->pool, bool, size),
                        POOL_ARRAY(schedule->pool, Conflict, (size_t)size * size)};
    for (uint32_t txn = 0; txn < size; txn++)
        graph.included[txn] = included == ALL_TXNS || schedule->txns.items[txn].commits;
    for (uint32_t later = 0; later < schedule->actions.count; later++) {
        for (uint32_t earlier = later; earlier-- > 0;) {
            uint32_t from = action_at(schedule, earlier)->txn, to = action_at(schedule, later)->txn;
            if (actions_conflict(schedule, earlier, later) && graph.included[from] &&
                graph.included[to] && !cell(&graph, from, to)->later)
                *cell(&graph, from, to) = (Conflict){earlier, later};
        }
    }
    return graph;
}

/* A predecessor that is not placed yet, or NONE. */
static uint32_t open_predecessor(const Precedence *graph, const bool *placed, uint32_t txn) {
    for (uint32_t from = 0; from < graph->size; from++)
        if (!placed[from] && cell(graph, from, txn)->later)
            return from;
    return NONE;
}

static uint32_t next_free(const Precedence *graph, const bool *placed, uint32_t first) {
    for (uint32_t txn = first; txn < graph->size; txn++)
        if (graph->included[txn] && !placed[txn] && open_predecessor(graph, placed, txn) == NONE)
            return txn;
    return NONE;
}

/* What is left always has a predecessor that is left, so walking back ends in a cycle. */
static void explain_cycle(const Precedence *graph, const bool *placed, uint32_t txn, Text *out) {
    const Schedule *schedule = graph->schedule;
    for (uint32_t steps = 0; steps < graph->size; steps++)
        txn = open_predecessor(graph, placed, txn);
    Indices cycle = {0};
    for (uint32_t at = txn; !cycle.count || at != txn; at = open_predecessor(graph, placed, at))
        VEC_PUSH(schedule->pool, cycle, at);
    text_printf(out, "a cycle: T%u", schedule->txns.items[txn].number);
    for (uint32_t from = txn; cycle.count;) {
        uint32_t to = VEC_POP(cycle);
        assert(cell(graph, from, to)->later);
        text_printf(out, " -> T%u (%s)", schedule->txns.items[to].number,
                    conflict_name(schedule, cell(graph, from, to)));
        from = to;
    }
}

/* Gives the order that takes the lowest free number each time, or a cycle. */
static void sort_graph(const Precedence *graph, Answer *answer) {
    Pool *pool = graph->schedule->pool;
    bool *placed = POOL_ARRAY(pool, bool, graph->size);
    for (uint32_t txn; (txn = next_free(graph, placed, 0)) != NONE; placed[txn] = true)
        VEC_PUSH(pool, answer->order, txn);
    answer->holds = ANSWER_YES;
    for (uint32_t txn = 0; txn < graph->size && answer->holds; txn++) {
        if (graph->included[txn] && !placed[txn]) {
            answer->holds = ANSWER_NO;
            answer->order.count = 0;
            explain_cycle(graph, placed, txn, &answer->reason);
        }
    }
}

static void list_orders(const Precedence *graph, Analysis *analysis) {
    Pool *pool = graph->schedule->pool;
    size_t length = analysis->answers[CLASS_CONFLICT].order.count;
    bool *placed = POOL_ARRAY(pool, bool, graph->size);
    Indices order = {0};
    for (uint32_t first = 0; analysis->all_orders.count <= MAX_LISTED_ORDERS;) {
        uint32_t txn = next_free(graph, placed, first);
        if (txn != NONE) {
            VEC_PUSH(pool, order, txn);
            placed[txn] = true;
            first = 0;
            continue;
        }
        if (order.count == length)
            VEC_PUSH(pool, analysis->all_orders,
                     (Indices){pool_copy(pool, order.items, length, sizeof txn), length, length});
        if (!order.count)
            return;
        first = VEC_POP(order) + 1;
        placed[first - 1] = false;
    }
}

/* Under two-phase locking each transaction has a lock point, at which it holds all its locks. If an
 * action of Ti precedes a conflicting one of Tj, then Ti unlocks before Tj locks. So Tj's lock
 * point follows both that action and Ti's lock point, and Ti's lock point precedes Tj's action.
 * Taking each lock point as early as it can be, in the graph's order, satisfies the last rule if
 * anything does. In w1(x) r2(x) w3(y) w1(y), T1 must give up x before r2(x), but can lock y only
 * after w3(y). */
static void decide_two_phase(const Schedule *schedule, Answer *answer) {
    Precedence graph = conflict_graph(schedule, ALL_TXNS);
    sort_graph(&graph, answer);
    /* By transaction: one more than the last action that its lock point must follow. */
    uint32_t *after = POOL_ARRAY(schedule->pool, uint32_t, graph.size);
    for (uint32_t later = 0; later < schedule->actions.count; later++)
        for (uint32_t earlier = 0; earlier < later; earlier++)
            if (actions_conflict(schedule, earlier, later))
                after[action_at(schedule, later)->txn] =
                    GREATER(after[action_at(schedule, later)->txn], earlier + 1);
    VEC_EACH (txn, answer->order) {
        for (uint32_t to = 0; to < graph.size; to++) {
            const Conflict *edge = cell(&graph, *txn, to);
            if (edge->later && edge->later < after[*txn]) {
                answer->holds = ANSWER_NO;
                text_printf(&answer->reason,
                            "T%u must release its lock for %s before %s, but cannot have all its "
                            "locks until after %s",
                            schedule->txns.items[*txn].number, action_name(schedule, edge->earlier),
                            action_name(schedule, edge->later),
                            action_name(schedule, after[*txn] - 1));
                answer->order.count = 0;
                return;
            }
            after[to] = GREATER(after[to], edge->later ? after[*txn] : 0);
        }
    }
    VEC_EACH (txn, answer->order)
        text_printf(&answer->reason, "%sT%u %s%s",
                    txn == answer->order.items ? "lock points: " : ", ",
                    schedule->txns.items[*txn].number, after[*txn] ? "after " : "at the start",
                    after[*txn] ? action_name(schedule, after[*txn] - 1) : "");
}

void decide_by_precedence(Analysis *analysis, bool all_orders) {
    const Schedule *schedule = analysis->schedule;
    const ScheduleTxn *txns = schedule->txns.items;
    Precedence graph = conflict_graph(schedule, COMMITTED_TXNS);
    sort_graph(&graph, &analysis->answers[CLASS_CONFLICT]);
    if (all_orders && analysis->answers[CLASS_CONFLICT].holds)
        list_orders(&graph, analysis);
    for (uint32_t from = 0; from < graph.size; from++) {
        for (uint32_t to = 0; to < graph.size; to++) {
            if (cell(&graph, from, to)->later)
                VEC_PUSH(schedule->pool, analysis->edges, *cell(&graph, from, to));
            else if (txns[from].commits && txns[to].commits && txns[from].end < txns[to].first)
                *cell(&graph, from, to) = (Conflict){txns[from].end, txns[to].first};
        }
    }
    sort_graph(&graph, &analysis->answers[CLASS_ORDER_PRESERVING]);
    decide_two_phase(schedule, &analysis->answers[CLASS_TWO_PHASE]);
}

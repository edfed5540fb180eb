#include "checker/cycles/cycle.h"

#include "histories/history.h"

typedef struct {
    size_t counts[EDGE_KIND_COUNT];
    bool rw_after_rw, rw_after_ww, has_predicate;
} Shape;

const char *edge_name(EdgeKind kind) {
    static const char *const names[EDGE_KIND_COUNT] = {"ww", "wr", "rw", "process", "realtime"};
    return names[kind];
}

static Shape shape_of(Cycle cycle) {
    Shape shape = {0};
    EdgeKind before = cycle.steps[cycle.count - 1].kind;
    for (size_t i = 0; i < cycle.count; before = cycle.steps[i++].kind) {
        EdgeKind kind = cycle.steps[i].kind;
        shape.counts[kind]++;
        shape.has_predicate |= cycle.steps[i].is_predicate;
        shape.rw_after_rw |= kind == EDGE_RW && before == EDGE_RW;
        shape.rw_after_ww |= kind == EDGE_RW && before == EDGE_WW;
    }
    return shape;
}

Anomaly cycle_anomaly(Cycle cycle) {
    Shape shape = shape_of(cycle);
    Order order = shape.counts[EDGE_REALTIME]  ? ORDER_REALTIME
                  : shape.counts[EDGE_PROCESS] ? ORDER_PROCESS
                                               : ORDER_NONE;
    if (!shape.counts[EDGE_RW])
        return anomaly_of(shape.counts[EDGE_WR] ? ANOMALY_G1C : ANOMALY_G0, order);
    if (shape.counts[EDGE_RW] == 1)
        return anomaly_of(ANOMALY_G_SINGLE_ITEM + shape.has_predicate, order);
    return anomaly_of((shape.rw_after_rw ? ANOMALY_G2_ITEM : ANOMALY_G_NONADJACENT_ITEM) +
                          shape.has_predicate,
                      order);
}

ModelSet anomaly_rules_out(Anomaly anomaly) {
    AnomalyKind kind = anomaly_kind(anomaly);
    Order order = anomaly_order(anomaly);
    ModelSet models = models_at_least(model_of(anomaly_info[kind].first_forbidden, order));
    if (kind == ANOMALY_G_SINGLE_ITEM || kind == ANOMALY_G_NONADJACENT_ITEM)
        models |= models_at_least(model_of(LEVEL_REPEATABLE_READ, order));
    return models;
}

/* For a cycle with one rw edge and no ww edge: the weakest level at which the rest of the cycle
 * makes the missed write visible to the reader. */
static Level level_of_visibility(Cycle cycle, Shape shape) {
    if (!shape.counts[EDGE_WR])
        return LEVEL_READ_ATOMIC;
    if (cycle.count > 2)
        return LEVEL_CAUSAL;
    size_t at = cycle.steps[0].kind == EDGE_RW ? 0 : 1;
    bool seen_first = cycle.steps[1 - at].to_op < cycle.steps[at].from_op;
    return seen_first ? LEVEL_MONOTONIC_ATOMIC_VIEW : LEVEL_READ_ATOMIC;
}

ModelSet cycle_rules_out(Cycle cycle) {
    Shape shape = shape_of(cycle);
    Anomaly anomaly = cycle_anomaly(cycle);
    Order order = anomaly_order(anomaly);
    ModelSet models = anomaly_rules_out(anomaly);
    /* The levels below consistent-view, and prefix, speak only of versions that were read. */
    for (size_t i = 0; i < cycle.count; i++)
        if (is_query(cycle.steps[i].from_op) || is_query(cycle.steps[i].to_op))
            return models;
    /* Prefix forbids the cycles in which each rw edge follows a wr or order edge (Cerone and
     * Gotsman, "Analysing snapshot isolation"). */
    if (shape.counts[EDGE_RW] && !shape.rw_after_rw && !shape.rw_after_ww)
        models |= models_at_least(model_of(LEVEL_PREFIX, order));
    if (shape.counts[EDGE_RW] == 1 && !shape.counts[EDGE_WW])
        models |= models_at_least(model_of(level_of_visibility(cycle, shape), order));
    return models;
}

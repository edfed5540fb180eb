#include "checker/schedule/actions.h"

#include "checker/report/markup.h"

static const struct {
    const char *field, *title;
} classes[CLASS_COUNT] = {
    {"conflict_serializable", "conflict-serializable"},
    {"view_serializable", "view-serializable"},
    {"final_state_serializable", "final-state-serializable"},
    {"order_preserving", "order-preserving"},
    {"recoverable", "recoverable"},
    {"avoids_cascading_aborts", "avoids cascading aborts"},
    {"strict", "strict"},
    {"rigorous", "rigorous"},
    {"two_phase_lockable", "two-phase lockable"},
};

void schedule_text(Text *out, const Analysis *analysis) {
    static const char *const words[] = {"no", "yes", "unknown"};
    const Schedule *schedule = analysis->schedule;
    text_add(out, "Schedule:");
    for (uint32_t at = 0; at < schedule->actions.count; at++)
        text_printf(out, " %s", action_name(schedule, at));
    text_printf(out, "\n\nPrecedence graph of the committed transactions:%s\n",
                analysis->edges.count ? "" : " no edges");
    VEC_EACH (edge, analysis->edges)
        text_printf(out, "  T%u -> T%u   %s\n", txn_at(schedule, edge->earlier)->number,
                    txn_at(schedule, edge->later)->number, conflict_name(schedule, edge));
    text_add(out, "\n");
    for (ScheduleClass which = 0; which < CLASS_COUNT; which++)
        text_printf(out, "%-26s%-9s%s\n", classes[which].title,
                    words[analysis->answers[which].holds], analysis->answers[which].reason.items);
    for (size_t i = 0; i < LESSER(analysis->all_orders.count, MAX_LISTED_ORDERS); i++) {
        text_add(out, i ? "  " : "\nConflict-equivalent serial orders:\n  ");
        add_order(out, schedule, analysis->all_orders.items[i]);
        text_add(out, "\n");
    }
    text_add(out, analysis->all_orders.count > MAX_LISTED_ORDERS ? "  and more\n" : "");
}

void schedule_dot(Text *out, const Analysis *analysis) {
    const Schedule *schedule = analysis->schedule;
    text_add(out, "digraph precedence {\n");
    VEC_EACH (txn, schedule->txns)
        if (txn->commits)
            text_printf(out, "  T%u;\n", txn->number);
    VEC_EACH (edge, analysis->edges) {
        text_printf(out, "  T%u -> T%u [label=", txn_at(schedule, edge->earlier)->number,
                    txn_at(schedule, edge->later)->number);
        add_dot_string(out, conflict_name(schedule, edge));
        text_add(out, "];\n");
    }
    text_add(out, "}\n");
}

static void fill_order(json_t *array, const Schedule *schedule, Indices order) {
    VEC_EACH (txn, order)
        json_push(array, json_integer(schedule->txns.items[*txn].number));
}

json_t *schedule_json(const Analysis *analysis) {
    const Schedule *schedule = analysis->schedule;
    json_t *root = json_pooled(schedule->pool, json_object()),
           *reasons = json_pooled(schedule->pool, json_object());
    for (ScheduleClass which = 0; which < CLASS_COUNT; which++) {
        const Answer *answer = &analysis->answers[which];
        json_put(root, classes[which].field,
                 answer->holds == ANSWER_TOO_LARGE ? json_null() : json_boolean(answer->holds));
        json_put(reasons, classes[which].field, json_string(answer->reason.items));
    }
    const Answer *conflict = &analysis->answers[CLASS_CONFLICT];
    fill_order(json_put(root, "serial_order", conflict->holds ? json_array() : json_null()),
               schedule, conflict->order);
    json_t *orders =
        analysis->all_orders.count ? json_put(root, "serial_orders", json_array()) : NULL;
    for (size_t i = 0; i < LESSER(analysis->all_orders.count, MAX_LISTED_ORDERS); i++)
        fill_order(json_push(orders, json_array()), schedule, analysis->all_orders.items[i]);
    if (orders)
        json_put(root, "more_orders", json_boolean(analysis->all_orders.count > MAX_LISTED_ORDERS));
    json_t *edges = json_put(root, "edges", json_array());
    VEC_EACH (edge, analysis->edges)
        json_push(edges, json_pack("{sI sI ss}", "from",
                                   (json_int_t)txn_at(schedule, edge->earlier)->number, "to",
                                   (json_int_t)txn_at(schedule, edge->later)->number, "conflict",
                                   conflict_name(schedule, edge)));
    json_put(root, "reasons", json_incref(reasons));
    return root;
}

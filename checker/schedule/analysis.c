#include "checker/schedule/classes.h"

bool actions_conflict(const Schedule *schedule, uint32_t earlier, uint32_t later) {
    const Action *a = action_at(schedule, earlier), *b = action_at(schedule, later);
    return a->item == b->item && a->txn != b->txn &&
           (a->kind == ACTION_WRITE || b->kind == ACTION_WRITE);
}

const char *action_name(const Schedule *schedule, uint32_t action) {
    const Action *named = action_at(schedule, action);
    char letter = "rwca"[named->kind];
    uint32_t number = txn_at(schedule, action)->number;
    return named->item == NONE ? pool_printf(schedule->pool, "%c%u", letter, number)
                               : pool_printf(schedule->pool, "%c%u(%s)", letter, number,
                                             schedule->items.items[named->item]);
}

void add_order(Text *out, const Schedule *schedule, Indices order, const char *between) {
    VEC_EACH (txn, order)
        text_printf(out, "%sT%u", txn == order.items ? "" : between,
                    schedule->txns.items[*txn].number);
}

Analysis *schedule_analyze(const Schedule *schedule, bool all_orders) {
    Analysis *analysis = POOL_NEW(schedule->pool, Analysis);
    analysis->schedule = schedule;
    for (ScheduleClass which = 0; which < CLASS_COUNT; which++)
        analysis->answers[which].reason.pool = schedule->pool;
    decide_by_precedence(analysis, all_orders);
    decide_equivalence(analysis, CLASS_VIEW);
    decide_equivalence(analysis, CLASS_FINAL_STATE);
    decide_recovery(analysis);
    for (Answer *answer = analysis->answers; answer < analysis->answers + CLASS_COUNT; answer++) {
        if (answer->reason.count)
            continue;
        text_add(&answer->reason, answer->order.count ? "as " : "no transaction commits");
        add_order(&answer->reason, schedule, answer->order, ", ");
    }
    return analysis;
}

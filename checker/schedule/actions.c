#include "checker/schedule/actions.h"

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

void add_order(Text *out, const Schedule *schedule, Indices order) {
    VEC_EACH (txn, order)
        text_printf(out, "%sT%u", txn == order.items ? "" : ", ",
                    schedule->txns.items[*txn].number);
}

const char *conflict_name(const Schedule *schedule, const Conflict *edge) {
    return pool_printf(schedule->pool, "%s before %s", action_name(schedule, edge->earlier),
                       action_name(schedule, edge->later));
}

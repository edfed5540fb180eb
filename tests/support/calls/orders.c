#include "tests/support/calls/orders.h"

#include "histories/base/map.h"

typedef struct {
    Pool *pool;
    const Calls *history;
    Order order;
    VEC(const PlainCall *) due; /* the `ok` ones, by completion */
    bool is_made[MOST_CALLS];
    Map visited;
    size_t furthest; /* in `due` */
    Indices states;
} Explorer;

typedef struct {
    Cell cells[CALL_KEYS];
} Cells;

static bool is_made(const Explorer *explorer, const PlainCall *call) {
    return explorer->is_made[call - explorer->history->calls];
}

static bool must_wait(const Explorer *explorer, const PlainCall *call, size_t first_owed) {
    bool is_timed = explorer->order == ORDER_REALTIME && call->invoked != NO_LINE;
    if (is_timed || explorer->order == ORDER_NONE)
        return is_timed && explorer->due.items[first_owed]->completed < call->invoked;
    return VEC_ANY(other, explorer->due,
                   (*other)->process == call->process && *other < call &&
                       !is_made(explorer, *other));
}

/* `made` is a hash of the calls that have been made. */
/* NOLINTNEXTLINE(misc-no-recursion): once for each call */
static bool explore(Explorer *explorer, Cells state, uint64_t made, size_t first_owed) {
    uint64_t hash = made;
    for (int key = 0; key < CALL_KEYS; key++)
        hash = hash_u64(hash + state.cells[key] + 1);
    uint32_t *visit = map_at(explorer->pool, &explorer->visited, hash);
    if (*visit != NONE)
        return false;
    *visit = 0;
    while (first_owed < explorer->due.count && is_made(explorer, explorer->due.items[first_owed]))
        first_owed++;
    if (first_owed == explorer->due.count)
        return true;
    if (first_owed > explorer->furthest)
        explorer->states.count = 0;
    explorer->furthest = GREATER(explorer->furthest, first_owed);
    if (first_owed == explorer->furthest)
        VEC_PUSH(explorer->pool, explorer->states,
                 state.cells[explorer->due.items[first_owed]->acts->key]);
    EACH_CALL (call, explorer->history) {
        Cells next = state;
        size_t number = (size_t)(call - explorer->history->calls);
        if (explorer->is_made[number] || call->outcome == CALL_FAIL ||
            must_wait(explorer, call, first_owed) || !calls_apply(call, next.cells))
            continue;
        explorer->is_made[number] = true;
        if (explore(explorer, next, made ^ hash_u64(number + 1), first_owed))
            return true;
        explorer->is_made[number] = false;
    }
    return false;
}

Reach try_all_orders(Pool *pool, const Calls *history, Order order) {
    Explorer explorer = {pool, history, .order = order};
    for (int line = 0; line < 2 * history->count; line++)
        EACH_CALL (call, history)
            if (call->outcome == CALL_OK && call->completed == line)
                VEC_PUSH(pool, explorer.due, call);
    Cells state;
    for (int key = 0; key < CALL_KEYS; key++)
        state.cells[key] = history->initial;
    if (explore(&explorer, state, 0, 0))
        return (Reach){0};
    return (Reach){explorer.due.items[explorer.furthest], explorer.states};
}

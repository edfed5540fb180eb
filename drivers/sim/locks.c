#include "drivers/sim/locks.h"

enum { TIMEOUT_TICKS_PER_CLIENT = 12 };

void sim_find_lock_holders(Engine *engine, SimTxn *txn, SimRow *row, MarkMode mode) {
    VEC_EACH (mark, row->marks)
        if (mark->txn != txn && (mark->modes | mode) & MARK_WRITE)
            VEC_PUSH(engine->pool, txn->blockers, mark->txn);
}

/* Whether a chain of waits leads from one to the other. */
static bool waits_for(Engine *engine, SimTxn *from, const SimTxn *to) {
    SimTxns *reached = &engine->scratch;
    reached->count = 0;
    VEC_PUSH(engine->pool, *reached, from);
    for (size_t next = 0; next < reached->count; next++) {
        SimTxns blockers = reached->items[next]->blockers;
        if (VEC_HAS(blockers, to))
            return true;
        VEC_EACH (blocker, blockers)
            if (!VEC_HAS(*reached, *blocker))
                VEC_PUSH(engine->pool, *reached, *blocker);
    }
    return false;
}

static Ruling detect(Engine *engine, SimTxn *txn) {
    if (!waits_for(engine, txn, txn))
        return WAIT;
    engine->deadlocks++;
    size_t youngest = engine->active.count - 1;
    while (!waits_for(engine, txn, engine->active.items[youngest]) ||
           !waits_for(engine, engine->active.items[youngest], txn))
        youngest--;
    sim_abort(engine, engine->active.items[youngest], CAUSE_DEADLOCK);
    return txn->cause ? ABORTED : WAIT;
}

static Ruling wait_for_blockers(Engine *engine, SimTxn *txn) {
    int policy = engine->config.deadlock;
    if (!txn->blockers.count)
        return GO;
    if (policy == DEADLOCK_DETECT)
        return detect(engine, txn);
    if (policy == DEADLOCK_TIMEOUT && txn->waiting_since &&
        engine->now - txn->waiting_since > TIMEOUT_TICKS_PER_CLIENT * engine->active.count)
        return sim_abort(engine, txn, CAUSE_TIMEOUT);
    for (size_t at = 0; at < txn->blockers.count; at++) {
        SimTxn *holder = txn->blockers.items[at];
        if (policy == DEADLOCK_WAIT_DIE && holder->id < txn->id)
            return sim_abort(engine, txn, CAUSE_DIED);
        if (policy == DEADLOCK_WOUND_WAIT && holder->id > txn->id && holder->stage < APPLYING)
            sim_abort(engine, holder, CAUSE_WOUNDED);
    }
    return txn->cause ? ABORTED : WAIT;
}

Ruling sim_lock(Engine *engine, SimTxn *txn, SimRow *row, MarkMode mode) {
    sim_find_lock_holders(engine, txn, row, mode);
    Ruling ruling = wait_for_blockers(engine, txn);
    if (ruling == GO)
        sim_mark(engine, txn, row, mode);
    return ruling;
}

/* Two-phase locking. Once a transaction holds every lock that it will need, `strict` releases the
 * shared ones that it is done with, and `basic` also the exclusive ones. Others then use
 * uncommitted writes, so they commit after their writer, or abort with it. */
#include "drivers/sim/state.h"

static MarkMode mode_of(const MicroOp *op) {
    return op->kind == OP_READ ? MARK_READ : MARK_WRITE;
}

/* Conservative locking takes all locks at once, or none. */
static Ruling begin(Engine *engine, SimTxn *txn) {
    if (engine->config.deadlock != DEADLOCK_CONSERVATIVE)
        return GO;
    const MicroOp *ops = txn->plan->ops, *end = ops + txn->plan->op_count;
    for (const MicroOp *op = ops; op < end; op++)
        sim_find_lock_holders(engine, txn, sim_row(engine, op->key.integer), mode_of(op));
    for (const MicroOp *op = ops; op < end && !txn->blockers.count; op++)
        sim_mark(engine, txn, sim_row(engine, op->key.integer), mode_of(op));
    return txn->blockers.count ? WAIT : GO;
}

static Ruling acquire(Engine *engine, SimTxn *txn, Row *row, MarkMode mode) {
    Ruling ruling = sim_lock(engine, txn, row, mode);
    if (ruling == GO && row->versions.count && VEC_LAST(row->versions).owner)
        VEC_PUSH(engine->pool, txn->dependencies, VEC_LAST(row->versions).owner);
    return ruling;
}

static Ruling read(Engine *engine, SimTxn *txn, Row *row, size_t *seen) {
    Ruling ruling = acquire(engine, txn, row, MARK_READ);
    *seen = row->versions.count;
    if (ruling == GO && sim_bug_strikes(engine, BUG_EARLY_READ_UNLOCK))
        sim_unmark(txn, row, MARK_READ);
    return ruling;
}

static Ruling write(Engine *engine, SimTxn *txn, Row *row) {
    return acquire(engine, txn, row, MARK_WRITE);
}

static bool has_all_locks(Engine *engine, const SimTxn *txn) {
    for (const MicroOp *op = txn->plan->ops + txn->next_op;
         op < txn->plan->ops + txn->plan->op_count; op++)
        if (sim_marks_of(txn, sim_row(engine, op->key.integer)) < mode_of(op))
            return false;
    return true;
}

static bool still_needs(const SimTxn *txn, const Row *row) {
    for (size_t at = txn->next_op; at < txn->plan->op_count; at++)
        if (txn->plan->ops[at].key.integer == row->key)
            return true;
    return false;
}

static void shrink(Engine *engine, SimTxn *txn) {
    int release = engine->config.release;
    if (release == RELEASE_RIGOROUS || !has_all_locks(engine, txn))
        return;
    txn->order = txn->order ? txn->order : engine->now;
    VEC_EACH (row, txn->marked) {
        if (still_needs(txn, *row))
            continue;
        if (release == RELEASE_BASIC)
            sim_publish(engine, txn, *row);
        sim_unmark(txn, *row, release == RELEASE_BASIC ? MARK_READ | MARK_WRITE : MARK_READ);
    }
}

const Protocol two_phase_protocol = {
    "2pl",        "strict-serializable", " release deadlock ", .begin = begin,
    .read = read, .write = write,        .after_op = shrink};

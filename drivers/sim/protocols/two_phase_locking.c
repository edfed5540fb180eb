/* Two-phase locking. Once a transaction holds every lock that it will need, `strict` releases the
 * shared ones that it is done with, and `basic` also the exclusive ones. Others then use
 * uncommitted writes, so they commit after their writer, or abort with it. */
#include "drivers/sim/state.h"

static MarkMode mode_of(const MicroOp *op) {
    return kind_writes(op->kind) ? MARK_WRITE : MARK_READ;
}

static void claim(Engine *engine, SimTxn *txn, Row *row, MarkMode mode, bool takes) {
    if (takes)
        sim_mark(engine, txn, row, mode);
    else
        sim_find_lock_holders(engine, txn, row, mode);
}

/* A query claims its range, and the rows that are in it now. */
static void claim_plan(Engine *engine, SimTxn *txn, bool takes) {
    for (const MicroOp *op = txn->plan->ops; op < txn->plan->ops + txn->plan->op_count; op++) {
        if (op->kind < OP_QUERY)
            claim(engine, txn, sim_row(engine, op->key.integer), mode_of(op), takes);
        if (txn->plan->store == STORE_ROWS && op->value.kind == SCALAR_INTEGER)
            claim(engine, txn, sim_index_entry(engine, op->value.integer), MARK_WRITE, takes);
        if (op->kind != OP_QUERY)
            continue;
        for (int64_t value = op->predicate.low; value <= op->predicate.high; value++) {
            Row *entry = sim_index_entry(engine, value);
            claim(engine, txn, entry, MARK_READ, takes);
            if (entry->versions.count)
                claim(engine, txn, sim_row(engine, VEC_LAST(entry->versions).value), MARK_READ,
                      takes);
        }
    }
}

/* Conservative locking takes all locks at once, or none. */
static Ruling begin(Engine *engine, SimTxn *txn) {
    if (engine->config.deadlock != DEADLOCK_CONSERVATIVE)
        return GO;
    claim_plan(engine, txn, false);
    if (txn->blockers.count)
        return WAIT;
    claim_plan(engine, txn, true);
    return GO;
}

static Ruling acquire(Engine *engine, SimTxn *txn, Row *row, MarkMode mode) {
    Ruling ruling = sim_lock(engine, txn, row, mode);
    if (ruling == GO && row->versions.count && VEC_LAST(row->versions).owner)
        VEC_PUSH(engine->pool, txn->dependencies, VEC_LAST(row->versions).owner);
    return ruling;
}

static Ruling read(Engine *engine, SimTxn *txn, Row *row, size_t *seen) {
    if (row->key < 0 && engine->config.no_range_locks)
        return GO;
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
        if (txn->plan->store == STORE_ROWS ||
            sim_marks_of(txn, sim_row(engine, op->key.integer)) < mode_of(op))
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

const Protocol two_phase_protocol = {"2pl",
                                     "strict-serializable",
                                     " release deadlock range-locks ",
                                     .begin = begin,
                                     .read = read,
                                     .write = write,
                                     .after_op = shrink};

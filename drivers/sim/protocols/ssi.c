/* Serializable snapshot isolation (Cahill, Röhm and Fekete). Every cycle under snapshot isolation
 * has a pivot with rw conflicts in and out, both with concurrent transactions. SIREAD marks find
 * the conflicts, and no pivot may commit. */
#include "drivers/sim/state.h"

static bool is_pivot(const SimTxn *txn) {
    return txn->conflict_in && txn->conflict_out;
}

/* A pivot that has committed cannot abort, so the transaction that made it one does. */
static Ruling note_conflicts(Engine *engine, SimTxn *txn, Row *row, MarkMode mode) {
    bool writes = mode == MARK_WRITE;
    VEC_EACH (mark, row->marks) {
        SimTxn *other = mark->txn;
        if (other == txn || !(mark->modes & ~(unsigned)mode) ||
            (other->decided && other->decided <= txn->snapshot))
            continue;
        (writes ? other : txn)->conflict_out = true;
        (writes ? txn : other)->conflict_in = true;
        if (other->decided && is_pivot(other))
            return sim_abort(engine, txn, CAUSE_PIVOT);
    }
    sim_mark(engine, txn, row, mode);
    return GO;
}

static Ruling read(Engine *engine, SimTxn *txn, Row *row, size_t *seen) {
    si_read(engine, txn, row, seen);
    return sim_bug_strikes(engine, BUG_MISSED_SIREAD) ? GO
                                                      : note_conflicts(engine, txn, row, MARK_READ);
}

static Ruling write(Engine *engine, SimTxn *txn, Row *row) {
    return note_conflicts(engine, txn, row, MARK_WRITE);
}

static Ruling validate(Engine *engine, SimTxn *txn) {
    return is_pivot(txn) ? sim_abort(engine, txn, CAUSE_PIVOT) : si_validate(engine, txn);
}

const Protocol ssi_protocol = {"ssi",
                               "strict-serializable",
                               .keeps_marks = true,
                               .orders_by_commit_only = true,
                               .begin = si_begin,
                               .read = read,
                               .write = write,
                               .validate = validate};

/* Strict timestamp ordering. An operation that comes after a younger transaction's conflicting one
 * aborts. One that meets an older transaction's uncommitted write waits, which cannot deadlock. */
#include "drivers/sim/state.h"

static Ruling begin(Engine *engine, SimTxn *txn) {
    txn->order = engine->now;
    return GO;
}

static Ruling admit(Engine *engine, SimTxn *txn, const Row *row, Tick conflicting) {
    if (txn->order < conflicting)
        return sim_abort(engine, txn, CAUSE_TIMESTAMP);
    sim_find_lock_holders(engine, txn, row, MARK_READ);
    return txn->blockers.count ? WAIT : GO;
}

static Ruling read(Engine *engine, SimTxn *txn, Row *row, size_t *seen) {
    Ruling ruling = admit(engine, txn, row, row->write_stamp);
    if (ruling == GO)
        row->read_stamp = GREATER(row->read_stamp, txn->order);
    *seen = row->versions.count;
    return ruling;
}

static Ruling write(Engine *engine, SimTxn *txn, Row *row) {
    Ruling ruling = admit(engine, txn, row, GREATER(row->read_stamp, row->write_stamp));
    if (ruling == GO) {
        row->write_stamp = txn->order;
        sim_mark(engine, txn, row, MARK_WRITE);
    }
    return ruling;
}

const Protocol timestamp_protocol = {"to", "strict-serializable", .begin = begin, .read = read,
                                     .write = write};

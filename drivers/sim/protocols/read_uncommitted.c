/* Writers lock a row until they end, and write in place. Readers take whatever is there. */
#include "drivers/sim/state.h"

static Ruling read(Engine *engine, SimTxn *txn, Row *row, size_t *seen) {
    (void)engine, (void)txn;
    *seen = row->versions.count;
    return GO;
}

static Ruling write(Engine *engine, SimTxn *txn, Row *row) {
    return sim_bug_strikes(engine, BUG_SKIPPED_WRITE_LOCK) ? GO
                                                           : sim_lock(engine, txn, row, MARK_WRITE);
}

static void write_in_place(Engine *engine, SimTxn *txn) {
    VEC_EACH (write, txn->writes)
        sim_publish(engine, txn, write->row);
}

const Protocol read_uncommitted_protocol = {"read-uncommitted", "strong-read-uncommitted",
                                            .read = read, .write = write,
                                            .after_op = write_in_place};

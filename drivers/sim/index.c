/* Queries go through a secondary index with an entry for each value that a row can have. A query
 * reads every entry in its range, present or not, and a writer writes the entry of its new value.
 * So each protocol guards ranges by the very means that guard rows: for 2pl these are range locks.
 */
#include "drivers/sim/state.h"

Row *sim_index_entry(Engine *engine, int64_t value) {
    return sim_row(engine, -1 - value);
}

Ruling sim_query(Engine *engine, SimTxn *txn, MicroOp *op) {
    VEC(Scalar) rows = {0};
    for (int64_t value = op->predicate.low; value <= op->predicate.high; value++) {
        if (!predicate_matches(&op->predicate, value))
            continue;
        MicroOp entry = {0}, row = {0};
        Ruling ruling = sim_read(engine, txn, sim_index_entry(engine, value), &entry);
        if (ruling == GO && entry.value.kind != SCALAR_NIL)
            ruling = sim_read(engine, txn, sim_row(engine, entry.value.integer), &row);
        if (ruling != GO)
            return ruling;
        if (row.value.kind == SCALAR_NIL || row.value.integer != value)
            continue;
        VEC_PUSH(txn->plan->pool, rows, entry.value);
        VEC_PUSH(txn->plan->pool, rows, row.value);
    }
    op->is_list = true;
    op->elements = rows.items;
    op->element_count = rows.count;
    return GO;
}

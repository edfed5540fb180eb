#include "drivers/sim/operations.h"

#include "drivers/sim/replicas.h"

/* The operation after the current one, if that gives the row a value; else NULL. */
static const MicroOp *next_write(const SimTxn *txn, const SimRow *row) {
    const MicroOp *next = txn->plan->ops + txn->next_op + 1;
    return txn->next_op + 1 < txn->plan->op_count && next->key.integer == row->key &&
                   (next->kind == OP_APPEND || next->kind == OP_WRITE)
               ? next
               : NULL;
}

static void fill_result(Engine *engine, SimTxn *txn, const SimRow *row, size_t seen, MicroOp *op) {
    const RowVersion *versions = row->versions.items;
    if (seen > 1 && versions[seen - 1].writer_id == versions[seen - 2].writer_id &&
        sim_bug_strikes(engine, BUG_INTERMEDIATE_WRITE))
        seen--;
    bool is_list = txn->plan->store == STORE_LISTS;
    size_t count = 0, first = is_list || !seen ? 0 : seen - 1;
    Scalar *values = POOL_ARRAY(txn->plan->pool, Scalar, seen - first + txn->writes.count + 1);
    for (size_t at = first; at < seen; at++)
        values[count++] = scalar_integer(versions[at].value);
    VEC_EACH (write, txn->writes)
        if (write->row == row && !write->published &&
            !sim_bug_strikes(engine, BUG_OWN_WRITE_UNSEEN))
            values[count++] = scalar_integer(write->value);
    if (next_write(txn, row) && sim_bug_strikes(engine, BUG_LATE_READ))
        values[count++] = next_write(txn, row)->value;
    if (count && sim_bug_strikes(engine, BUG_CORRUPT_READ))
        values[count - 1].integer ^= (int64_t)1 << 59;
    op->is_list = is_list;
    op->elements = values;
    op->element_count = is_list ? count : 0;
    if (!is_list && count && values[count - 1].integer != DELETED)
        op->value = values[count - 1];
}

/* A commit that is decided but not yet applied here must not be missed. */
static bool is_unsettled(const SimTxn *txn, const SimRow *row) {
    return !txn->replica && row->prepared && row->prepared->decided;
}

static Ruling read_row(Engine *engine, SimTxn *txn, SimRow *row, MicroOp *op) {
    const Protocol *protocol = engine->config.protocol;
    if (is_unsettled(txn, row))
        return WAIT;
    size_t seen =
        txn->replica ? sim_replica_versions(engine, txn, row) : sim_committed_versions(row);
    Ruling ruling = protocol->read && !txn->replica ? protocol->read(engine, txn, row, &seen) : GO;
    if (ruling != GO)
        return ruling;
    VEC_PUSH(engine->pool, txn->reads, (RowRead){row, seen});
    fill_result(engine, txn, row, seen, op);
    return GO;
}

/* Queries go through a secondary index with an entry for each value that a row can have. A query
 * reads every entry in its range, present or not, and a writer writes the entry of its new value.
 * So each protocol guards ranges by the very means that guard rows: for 2pl these are range locks.
 */
static Ruling run_query(Engine *engine, SimTxn *txn, MicroOp *op) {
    VEC(Scalar) rows = {0};
    for (int64_t value = op->predicate.low; value <= op->predicate.high; value++) {
        if (!predicate_matches(&op->predicate, value))
            continue;
        MicroOp entry = {0}, row = {0};
        Ruling ruling = read_row(engine, txn, sim_index_entry(engine, value), &entry);
        if (ruling == GO && entry.value.kind != SCALAR_NIL)
            ruling = read_row(engine, txn, sim_row(engine, entry.value.integer), &row);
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

static Ruling admit_write(Engine *engine, SimTxn *txn, SimRow *row) {
    const Protocol *protocol = engine->config.protocol;
    return is_unsettled(txn, row) ? WAIT : protocol->write ? protocol->write(engine, txn, row) : GO;
}

/* A cas is admitted as a write first, so that a protocol with locks holds the row while it reads.
 */
static Ruling compare(Engine *engine, SimTxn *txn, SimRow *row, int64_t expected) {
    MicroOp read = {0};
    Ruling ruling = read_row(engine, txn, row, &read);
    return ruling != GO || (read.value.kind == SCALAR_INTEGER && read.value.integer == expected)
               ? ruling
               : sim_abort(engine, txn, CAUSE_MISMATCH);
}

Ruling sim_execute(Engine *engine, SimTxn *txn, MicroOp *op) {
    if (!settle_op(txn->plan, txn->next_op))
        return GO;
    if (op->kind == OP_QUERY)
        return run_query(engine, txn, op);
    SimRow *row = sim_row(engine, op->key.integer);
    if (op->kind == OP_READ)
        return read_row(engine, txn, row, op);
    SimRow *entry = txn->plan->store == STORE_ROWS && op->kind != OP_DELETE
                        ? sim_index_entry(engine, op->value.integer)
                        : NULL;
    Ruling ruling = admit_write(engine, txn, row);
    if (ruling == GO && entry)
        ruling = admit_write(engine, txn, entry);
    if (ruling == GO && op->kind == OP_CAS)
        ruling = compare(engine, txn, row, op->expected);
    if (ruling != GO)
        return ruling;
    VEC_PUSH(engine->pool, txn->writes,
             (RowWrite){row, op->kind == OP_DELETE ? DELETED : op->value.integer, false});
    if (entry)
        VEC_PUSH(engine->pool, txn->writes, (RowWrite){entry, row->key, false});
    return GO;
}

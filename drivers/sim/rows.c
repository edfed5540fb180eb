#include "drivers/sim/state.h"

Row *sim_row(Engine *engine, int64_t key) {
    uint32_t *number = map_at(engine->pool, &engine->row_numbers, (uint64_t)key);
    if (*number == NONE) {
        *number = (uint32_t)engine->rows.count;
        VEC_PUSH(engine->pool, engine->rows, POOL_NEW(engine->pool, Row));
        VEC_LAST(engine->rows)->key = key;
    }
    return engine->rows.items[*number];
}

size_t sim_committed_versions(const Row *row) {
    size_t count = row->versions.count;
    while (count && row->versions.items[count - 1].owner)
        count--;
    return count;
}

size_t sim_versions_at(const Row *row, Tick stamp) {
    size_t count = sim_committed_versions(row);
    while (count && row->versions.items[count - 1].stamp > stamp)
        count--;
    return count;
}

static RowMark *find_mark(const SimTxn *txn, const Row *row) {
    VEC_EACH (mark, row->marks)
        if (mark->txn == txn)
            return mark;
    return NULL;
}

unsigned sim_marks_of(const SimTxn *txn, const Row *row) {
    const RowMark *mark = find_mark(txn, row);
    return mark ? mark->modes : 0;
}

void sim_mark(Engine *engine, SimTxn *txn, Row *row, unsigned modes) {
    RowMark *mark = find_mark(txn, row);
    if (mark) {
        mark->modes |= modes;
        return;
    }
    VEC_PUSH(engine->pool, row->marks, (RowMark){txn, modes});
    VEC_PUSH(engine->pool, txn->marked, row);
}

void sim_unmark(SimTxn *txn, Row *row, unsigned modes) {
    RowMark *mark = find_mark(txn, row);
    if (mark && !(mark->modes &= ~modes))
        *mark = VEC_POP(row->marks);
}

void sim_publish(Engine *engine, SimTxn *txn, Row *row) {
    VEC_EACH (write, txn->writes) {
        if (write->row != row || write->published)
            continue;
        write->published = true;
        for (int copies = 1 + sim_bug_strikes(engine, BUG_DOUBLE_APPEND); copies; copies--)
            VEC_PUSH(engine->pool, row->versions,
                     (RowVersion){write->value, .owner = txn, .writer_id = txn->id});
    }
}

/* The operation after the current one, if that gives the row a value; else NULL. */
static const MicroOp *next_write(const SimTxn *txn, const Row *row) {
    const MicroOp *next = txn->plan->ops + txn->next_op + 1;
    return txn->next_op + 1 < txn->plan->op_count && next->key.integer == row->key &&
                   (next->kind == OP_APPEND || next->kind == OP_WRITE)
               ? next
               : NULL;
}

static void fill_result(Engine *engine, SimTxn *txn, const Row *row, size_t seen, MicroOp *op) {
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
static bool is_unsettled(const SimTxn *txn, const Row *row) {
    return !txn->replica && row->prepared && row->prepared->decided;
}

Ruling sim_read(Engine *engine, SimTxn *txn, Row *row, MicroOp *op) {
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

static Ruling admit_write(Engine *engine, SimTxn *txn, Row *row) {
    const Protocol *protocol = engine->config.protocol;
    return is_unsettled(txn, row) ? WAIT : protocol->write ? protocol->write(engine, txn, row) : GO;
}

Ruling sim_execute(Engine *engine, SimTxn *txn, MicroOp *op) {
    if (!settle_op(txn->plan, txn->next_op))
        return GO;
    if (op->kind == OP_QUERY)
        return sim_query(engine, txn, op);
    Row *row = sim_row(engine, op->key.integer);
    if (op->kind == OP_READ)
        return sim_read(engine, txn, row, op);
    Row *entry = txn->plan->store == STORE_ROWS && op->kind != OP_DELETE
                     ? sim_index_entry(engine, op->value.integer)
                     : NULL;
    Ruling ruling = admit_write(engine, txn, row);
    if (ruling == GO && entry)
        ruling = admit_write(engine, txn, entry);
    if (ruling != GO)
        return ruling;
    VEC_PUSH(engine->pool, txn->writes,
             (RowWrite){row, op->kind == OP_DELETE ? DELETED : op->value.integer, false});
    if (entry)
        VEC_PUSH(engine->pool, txn->writes, (RowWrite){entry, row->key, false});
    return GO;
}

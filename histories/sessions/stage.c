#include "histories/sessions/stage.h"

#include <inttypes.h>
#include <stdio.h>

Atom stage_unsigned(Stage *stage, uint64_t number) {
    if (LIKELY(number >> 62 == 0))
        return atom_of_small((int64_t)number);
    Atoms *atoms = &stage->builder->history->atoms;
    if (number <= INT64_MAX)
        return atoms_intern(atoms, scalar_integer((int64_t)number));
    char digits[24];
    int length = snprintf(digits, sizeof digits, "%" PRIu64, number);
    return atoms_intern(atoms, scalar_text(SCALAR_BIG_INTEGER, digits, (size_t)length));
}

uint32_t stage_txn(Stage *stage, int64_t name, uint32_t session, uint32_t line, Outcome outcome) {
    builder_require_room(stage->builder, stage->txns.count, MAX_TXNS, "transactions");
    VEC_PUSH(stage->builder->scratch, stage->txns, (StagedTxn){name, session, line, 0, outcome});
    return (uint32_t)stage->txns.count - 1;
}

void stage_op(Stage *stage, uint32_t txn, bool is_write, Atom key, Atom value) {
    Builder *builder = stage->builder;
    StagedTxn *owner = &stage->txns.items[txn];
    builder_require_room(builder, stage->ops.count, MAX_OPS, "operations");
    uint32_t number = builder_key(builder, key);
    uint32_t version =
        is_write || owner->outcome == OUTCOME_OK ? builder_version(builder, number, value) : NONE;
    VEC_PUSH(builder->scratch, stage->ops, (StagedOp){txn & INT32_MAX, is_write, number, version});
    owner->op_count++;
}

/* (how far through its session, transaction), ascending. */
static uint64_t *interleaving(const Stage *stage) {
    Pool *pool = stage->builder->scratch;
    size_t sessions = stage->builder->history->processes.count;
    uint32_t *lengths = POOL_ARRAY(pool, uint32_t, sessions),
             *seen = POOL_ARRAY(pool, uint32_t, sessions);
    VEC_EACH (txn, stage->txns)
        lengths[txn->session]++;
    uint64_t *order = POOL_ARRAY(pool, uint64_t, stage->txns.count);
    for (uint32_t txn = 0; txn < stage->txns.count; txn++) {
        uint32_t session = stage->txns.items[txn].session;
        order[txn] =
            pair_key((uint32_t)(((uint64_t)seen[session]++ << 32) / lengths[session]), txn);
    }
    qsort(order, stage->txns.count, sizeof *order, compare_u64);
    return order;
}

/* Returns where each transaction's operations start, once they stand together. */
static uint32_t *group_ops(Stage *stage) {
    Pool *pool = stage->builder->scratch;
    uint32_t *first = POOL_ARRAY(pool, uint32_t, stage->txns.count + 1);
    for (size_t txn = 0; txn < stage->txns.count; txn++)
        first[txn + 1] = first[txn] + stage->txns.items[txn].op_count;
    bool grouped = true;
    for (size_t i = 1; i < stage->ops.count; i++)
        grouped &= stage->ops.items[i - 1].txn <= stage->ops.items[i].txn;
    if (grouped)
        return first;
    uint32_t *next = pool_copy(pool, first, stage->txns.count, sizeof *first);
    StagedOp *sorted = POOL_ARRAY(pool, StagedOp, stage->ops.count);
    VEC_EACH (op, stage->ops)
        sorted[next[op->txn]++] = *op;
    pool_release(stage->ops.items);
    stage->ops.items = sorted;
    return first;
}

void stage_finish(Stage *stage, bool interleave) {
    Builder *builder = stage->builder;
    History *history = builder->history;
    const uint32_t *first = group_ops(stage);
    const uint64_t *order = interleave ? interleaving(stage) : NULL;
    uint32_t *last_ok = pool_indices(builder->scratch, history->processes.count);
    for (uint32_t id = 0; id < stage->txns.count; id++) {
        uint32_t number = order ? (uint32_t)order[id] : id;
        const StagedTxn *txn = &stage->txns.items[number];
        uint32_t previous = txn->session == NONE ? NONE : last_ok[txn->session];
        builder_add_txn(
            builder, (Txn){.previous = previous, .outcome = txn->outcome},
            &(TxnLabel){txn->name, NO_LABEL, NO_LABEL, 0, txn->line, txn->session, NONE});
        if (txn->session != NONE && txn->outcome == OUTCOME_OK)
            last_ok[txn->session] = id;
        for (uint32_t at = first[number]; at < first[number + 1]; at++) {
            const StagedOp *op = &stage->ops.items[at];
            builder_add_op(builder, op->is_write ? OP_WRITE : OP_READ, op->key, op->version,
                           KEY_REGISTER);
        }
    }
    if (builder_names_repeat(builder))
        for (uint32_t id = 0; id < stage->txns.count; id++)
            history->labels.items[id].name = order ? (uint32_t)order[id] : id;
}

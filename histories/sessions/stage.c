#include "histories/sessions/stage.h"

#include <inttypes.h>
#include <stdio.h>

Atom stage_large(Stage *stage, uint64_t number) {
    Atoms *atoms = &stage->builder->history->atoms;
    if (number <= INT64_MAX)
        return atoms_intern(atoms, scalar_integer((int64_t)number));
    char digits[24];
    int length = snprintf(digits, sizeof digits, "%" PRIu64, number);
    return atoms_intern(atoms, scalar_text(SCALAR_BIG_INTEGER, digits, (size_t)length));
}

static bool is_direct(const Stage *stage) {
    return !stage->interleaves && !stage->holds_back;
}

uint32_t stage_txn_count(const Stage *stage) {
    return is_direct(stage) ? txn_count(stage->builder->history) : (uint32_t)stage->txns.count;
}

StagedTxn stage_txn_at(const Stage *stage, uint32_t txn) {
    if (!is_direct(stage))
        return stage->txns.items[txn];
    const History *history = stage->builder->history;
    const TxnLabel *label = &history->labels.items[txn];
    return (StagedTxn){label->name, label->process, label->line, outcome_of(history, txn)};
}

static void build_txn(Stage *stage, StagedTxn txn) {
    Builder *builder = stage->builder;
    while (stage->last_ok.count < builder->history->processes.count)
        VEC_PUSH(builder->scratch, stage->last_ok, NONE);
    uint32_t previous = txn.session == NONE ? NONE : stage->last_ok.items[txn.session];
    if (txn.session != NONE && txn.outcome == OUTCOME_OK)
        stage->last_ok.items[txn.session] = txn_count(builder->history);
    builder_add_txn(builder, (Txn){.previous = previous, .outcome = (uint8_t)txn.outcome},
                    &(TxnLabel){txn.name, NO_LABEL, NO_LABEL, 0, txn.line, txn.session, NONE});
}

static void build_op(Stage *stage, StagedOp op) {
    builder_add_op(stage->builder, op.is_write ? OP_WRITE : OP_READ, op.key, op.version,
                   KEY_REGISTER);
}

uint32_t stage_txn(Stage *stage, int64_t name, uint32_t session, uint32_t line, Outcome outcome) {
    uint32_t number = stage_txn_count(stage);
    builder_require_room(stage->builder, number, MAX_TXNS, "transactions");
    if (is_direct(stage))
        build_txn(stage, (StagedTxn){name, session, line, outcome});
    else
        VEC_PUSH(stage->builder->scratch, stage->txns, (StagedTxn){name, session, line, outcome});
    return number;
}

/* Takes everything back from the builder, as an earlier transaction turns out to go on. */
static NEVER_INLINE void hold_back(Stage *stage) {
    Builder *builder = stage->builder;
    const History *history = builder->history;
    for (uint32_t txn = 0; txn < txn_count(history); txn++) {
        VEC_PUSH(builder->scratch, stage->txns, stage_txn_at(stage, txn));
        size_t end = txn + 1 < txn_count(history) ? end_op(history, txn) : history->ops.count;
        for (const Op *op = history->ops.items + first_op(history, txn);
             op < history->ops.items + end; op++)
            VEC_PUSH(builder->scratch, stage->ops,
                     (StagedOp){txn & INT32_MAX, is_write(op), op->key, op->version});
    }
    builder_drop_txns(builder);
    stage->last_ok.count = 0;
    stage->holds_back = true;
}

void stage_op(Stage *stage, uint32_t txn, bool is_write, uint32_t key, Atom value) {
    Builder *builder = stage->builder;
    if (UNLIKELY(txn + 1 != txn_count(builder->history)) && is_direct(stage))
        hold_back(stage);
    StagedOp op = {txn & INT32_MAX, is_write, key, NONE};
    if (is_write | (stage_txn_at(stage, txn).outcome == OUTCOME_OK))
        op.version = builder_version(builder, op.key, value);
    builder_require_room(builder, stage->ops.count, MAX_OPS, "operations");
    if (is_direct(stage))
        build_op(stage, op);
    else
        VEC_PUSH(builder->scratch, stage->ops, op);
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
    VEC_EACH (op, stage->ops)
        first[op->txn + 1]++;
    for (size_t txn = 0; txn < stage->txns.count; txn++)
        first[txn + 1] += first[txn];
    uint32_t *next = pool_copy(pool, first, stage->txns.count, sizeof *first);
    StagedOp *sorted = POOL_ARRAY(pool, StagedOp, stage->ops.count);
    VEC_EACH (op, stage->ops)
        sorted[next[op->txn]++] = *op;
    pool_release(stage->ops.items);
    stage->ops.items = sorted;
    return first;
}

void stage_finish(Stage *stage) {
    History *history = stage->builder->history;
    const uint32_t *first = group_ops(stage);
    const uint64_t *order = stage->interleaves ? interleaving(stage) : NULL;
    for (uint32_t id = 0; id < stage->txns.count; id++) {
        uint32_t number = order ? (uint32_t)order[id] : id;
        build_txn(stage, stage->txns.items[number]);
        for (uint32_t at = first[number]; at < first[number + 1]; at++)
            build_op(stage, stage->ops.items[at]);
    }
    if (builder_names_repeat(stage->builder))
        for (uint32_t id = 0; id < txn_count(history); id++)
            history->labels.items[id].name = order ? (uint32_t)order[id] : id;
}

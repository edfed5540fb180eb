#include "tests/support/oracle/evidence.h"

Relation chains_of(const Relation *a, const Relation *b) {
    Relation chains;
    for (int from = 0; from < SMALL_TXNS; from++)
        chains.rows[from] = a->rows[from] | b->rows[from];
    for (int via = 0; via < SMALL_TXNS; via++)
        for (int from = 0; from < SMALL_TXNS; from++)
            if (related(&chains, from, via))
                chains.rows[from] |= chains.rows[via];
    return chains;
}

int writer_of(const SmallHistory *history, int key, uint8_t value) {
    for (int txn = 0; txn < history->txn_count; txn++)
        EACH_OP (op, &history->txns[txn])
            if (op->is_write && op->key == key && op->value == value)
                return txn;
    return NOBODY;
}

/* What a transaction writes to a key before the operation `end`, or for NULL in all. */
static SmallList writes_before(const SmallTxn *txn, int key, const SmallOp *end) {
    SmallList writes = {0};
    EACH_OP (op, txn)
        if (op->is_write && op->key == key && (!end || op < end))
            small_write(&writes, op->value, false);
    return writes;
}

static bool holds_value(const SmallList *list, int among_first, uint8_t value) {
    return memchr(list->values, value, (size_t)among_first);
}

static int source_of(const SmallHistory *history, int reader, const SmallOp *read) {
    for (int i = read->seen.count - 1; i >= 0; i--) {
        int writer = writer_of(history, read->key, read->seen.values[i]);
        if (writer != reader)
            return writer;
    }
    return history->registers && read->seen.count ? ITSELF : INITIAL;
}

/* Examines the part of a read that one transaction wrote. */
static void examine_share(Evidence *evidence, const Read *read, int writer) {
    const SmallHistory *history = evidence->history;
    const SmallOp *op = read->op;
    SmallList shown = {0}, written = writes_before(&history->txns[writer], op->key, NULL);
    for (int i = 0; i < op->seen.count; i++)
        if (holds_value(&written, written.count, op->seen.values[i]))
            small_write(&shown, op->seen.values[i], false);
    if (!shown.count)
        return;
    bool aborted = history->txns[writer].outcome == ENTRY_FAIL;
    evidence->committed[writer] = !aborted;
    evidence->dirty |= aborted;
    evidence->incompatible |= !history->registers && !small_is_prefix(&shown, &written);
    uint8_t last = shown.values[shown.count - 1];
    if (writer == read->txn) {
        SmallList so_far = writes_before(&history->txns[writer], op->key, op);
        evidence->dirty |= !holds_value(&so_far, so_far.count, last);
    } else {
        evidence->dirty |= last != written.values[written.count - 1];
    }
}

/* Whether a read differs from what the transaction's own earlier operations lead it to expect. */
static bool contradicts_itself(const SmallTxn *txn, const SmallOp *read, bool registers) {
    SmallList expected = {0};
    bool knows_all = false;
    for (const SmallOp *op = txn->ops; op < read; op++) {
        if (op->key != read->key)
            continue;
        if (op->is_write)
            small_write(&expected, op->value, registers);
        else
            expected = op->seen;
        knows_all |= !op->is_write;
    }
    int unknown = read->seen.count - expected.count;
    return unknown < 0 || (knows_all && unknown > 0) ||
           memcmp(read->seen.values + unknown, expected.values, (size_t)expected.count) != 0;
}

static bool leads_to_first_write(const SmallHistory *history, const Read *read) {
    const SmallTxn *txn = &history->txns[read->txn];
    return small_writes_key(txn, read->op->key) &&
           !writes_before(txn, read->op->key, read->op).count;
}

static void examine_read(Evidence *evidence, const Read *read) {
    const SmallHistory *history = evidence->history;
    const SmallList *seen = &read->op->seen;
    for (int i = 0; i < seen->count; i++)
        evidence->impossible |= holds_value(seen, i, seen->values[i]) ||
                                writer_of(history, read->op->key, seen->values[i]) == NOBODY;
    for (int writer = 0; writer < history->txn_count; writer++)
        examine_share(evidence, read, writer);
    evidence->internal |=
        contradicts_itself(&history->txns[read->txn], read->op, history->registers);
    if (read->source >= 0)
        relate(&evidence->reads_from, read->source, read->txn);
}

static void compare_reads(Evidence *evidence, const Read *a, const Read *b) {
    const SmallHistory *history = evidence->history;
    const SmallList *first = &a->op->seen, *second = &b->op->seen;
    evidence->incompatible |=
        !history->registers && !small_is_prefix(first, second) && !small_is_prefix(second, first);
    evidence->lost_update |= a->txn != b->txn && small_equal(first, second) &&
                             leads_to_first_write(history, a) && leads_to_first_write(history, b);
}

static void order_pair(Evidence *evidence, int a, int b) {
    const SmallTxn *first = &evidence->history->txns[a], *second = &evidence->history->txns[b];
    if (first->outcome != ENTRY_OK || !evidence->committed[b] || first->completed > second->invoked)
        return;
    relate(&evidence->precedes[ORDER_REALTIME], a, b);
    if (first->process == second->process)
        relate(&evidence->precedes[ORDER_PROCESS], a, b);
}

Evidence gather_evidence(const SmallHistory *history) {
    Evidence evidence = {.history = history};
    for (int txn = 0; txn < history->txn_count; txn++) {
        evidence.committed[txn] = history->txns[txn].outcome == ENTRY_OK;
        EACH_OP (op, &history->txns[txn])
            if (!op->is_write && evidence.committed[txn])
                evidence.reads[evidence.read_count++] =
                    (Read){txn, op, source_of(history, txn, op)};
    }
    EACH_READ (read, &evidence) {
        examine_read(&evidence, read);
        EACH_READ (other, &evidence)
            if (other->op->key == read->op->key)
                compare_reads(&evidence, read, other);
    }
    for (int a = 0; a < history->txn_count; a++)
        for (int b = 0; b < history->txn_count; b++)
            order_pair(&evidence, a, b);
    return evidence;
}

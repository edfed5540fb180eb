#include "histories/model/history.h"

bool precedes_in_process(const History *history, uint32_t before, uint32_t after) {
    uint32_t previous = history->txns.items[after].previous;
    return previous != NONE && before <= previous && outcome_of(history, before) == OUTCOME_OK &&
           history->labels.items[before].process == history->labels.items[after].process;
}

static void mark_writer(const History *history, uint32_t writer, bool *committed) {
    if (writer < ALIAS && outcome_of(history, writer) == OUTCOME_INFO)
        committed[writer] = true;
}

void history_find_committed(const History *history, bool *committed) {
    for (uint32_t txn = 0; txn < txn_count(history); txn++)
        committed[txn] = outcome_of(history, txn) == OUTCOME_OK ||
                         (history->queries.count && outcome_of(history, txn) == OUTCOME_INFO);
    if (!history->outcomes[OUTCOME_INFO])
        return;
    VEC_EACH (version, history->versions)
        if (version->parent != NO_PARENT)
            mark_writer(history, version->writer, committed);
    VEC_EACH (op, history->ops)
        if (!is_write(op) && op->version != NONE)
            mark_writer(history, version_at(history, op->version)->writer, committed);
}

const char *history_text(const History *history, uint32_t text) {
    return text == NONE ? NULL : atoms_scalar(&history->atoms, atom_of_text_number(text)).text;
}

bool is_database_error(const History *history, const Mark *mark) {
    return mark->f != NONE && !strcmp(history_text(history, mark->f), "database-error");
}

const char *txn_node(const History *history, uint32_t txn) {
    uint16_t node = history->txns.items[txn].node;
    return node ? atoms_scalar(&history->atoms, history->nodes.items[node - 1]).text : NULL;
}

bool share_a_key(const History *history, uint32_t a, uint32_t b) {
    for (uint32_t op = first_op(history, a); op < end_op(history, a); op++)
        if (first_op_on_key(history, b, op_at(history, op)->key) != NONE)
            return true;
    return false;
}

uint32_t txn_of_op(const History *history, uint32_t op) {
    if (is_query(op))
        return query_at(history, op)->txn;
    uint32_t next = 1;
    BISECT(next, txn_count(history), first_op(history, middle) <= op);
    return next - 1;
}

uint32_t first_op_on_key(const History *history, uint32_t txn, uint32_t key) {
    for (uint32_t op = first_op(history, txn); op < end_op(history, txn); op++)
        if (op_at(history, op)->key == key)
            return op;
    return NONE;
}

uint32_t last_write_of_key(const History *history, uint32_t txn, uint32_t key) {
    uint32_t last = NONE;
    for (uint32_t op = first_op_on_key(history, txn, key); op != NONE;
         op = op_at(history, op)->next)
        if (is_write(op_at(history, op)))
            last = op;
    return last;
}

#include "checker/infer/queries.h"

uint32_t own_write_before(const History *history, const Query *query, uint32_t key) {
    for (uint32_t op = query->first_row; op-- > first_op(history, query->txn);)
        if (op_at(history, op)->key == key && is_write(op_at(history, op)))
            return op;
    return NONE;
}

Indices initial_rows(Pool *pool, const History *history) {
    Indices keys = {0};
    for (uint32_t key = 0; history->has_initial_rows && key < history->keys.count; key++)
        if (version_at(history, history->keys.items[key].initial)->value != ATOM_NIL)
            VEC_PUSH(pool, keys, key);
    return keys;
}

bool every_version_matches(const History *history, const Writers *writers, const Query *query,
                           uint32_t key) {
    for (uint32_t slot = writers->first_slot[key] + 1; slot < writers->first_slot[key + 1]; slot++)
        if (writers->slots[slot].txn != query->txn &&
            !query_matches(history, query, op_at(history, writers->slots[slot].op)->version))
            return false;
    return true;
}

/* A version that the query should or should not have returned, whatever it saw; or NONE. */
static uint32_t find_wrong_row(const History *history, const Writers *writers, Indices initial,
                               const Query *query) {
    for (uint32_t op = query->first_row; op < query->first_row + query->rows; op++)
        if (query_row_is_wrong(history, query, op))
            return op_at(history, op)->version;
    for (uint32_t id = first_op(history, query->txn); query->key == NONE && id < query->first_row;
         id++) {
        const Op *op = op_at(history, id);
        if (is_write(op) && query_omits(history, query, op->version) &&
            own_write_before(history, query, op->key) == id)
            return op->version;
    }
    VEC_EACH (key, initial) {
        uint32_t version = history->keys.items[*key].initial;
        if (query_omits(history, query, version) &&
            own_write_before(history, query, *key) == NONE &&
            every_version_matches(history, writers, query, *key))
            return version;
    }
    return NONE;
}

void infer_queries(const Facts *facts, Findings *findings) {
    const History *history = facts->history;
    Pool *scratch = pool_new(facts->pool);
    Indices initial = initial_rows(scratch, history);
    Writers writers = initial.count ? list_writers(scratch, facts, ALL_WRITERS) : (Writers){0};
    uint64_t *count = &findings->counts[anomaly_of(ANOMALY_PREDICATE_READ_MISS, ORDER_NONE)];
    for (uint32_t number = 0; number < history->queries.count; number++) {
        const Query *query = &history->queries.items[number];
        uint32_t version = outcome_of(history, query->txn) == OUTCOME_OK
                               ? find_wrong_row(history, &writers, initial, query)
                               : NONE;
        if (version != NONE && (*count)++ < EXAMPLES_PER_ANOMALY)
            findings_add_read(findings, ANOMALY_PREDICATE_READ_MISS, QUERY_MARK | number, version,
                              NONE);
    }
    pool_free(scratch);
}

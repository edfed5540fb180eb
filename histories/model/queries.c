#include "histories/model/history.h"

uint32_t first_query(const History *history, uint32_t txn) {
    uint32_t low = 0, high = (uint32_t)history->queries.count;
    while (low < high) {
        uint32_t middle = low + (high - low) / 2;
        if (history->queries.items[middle].txn < txn)
            low = middle + 1;
        else
            high = middle;
    }
    return low;
}

bool query_matches(const History *history, const Query *query, uint32_t version) {
    const Version *row = version_at(history, version);
    if (row->value == ATOM_NIL || is_list_key(history, row->key) ||
        (query->key != NONE && query->key != row->key))
        return false;
    Scalar value = atoms_scalar(&history->atoms, row->value);
    return query->predicate.is_true ||
           (value.kind == SCALAR_INTEGER && predicate_matches(&query->predicate, value.integer));
}

uint32_t query_row(const History *history, const Query *query, uint32_t key) {
    for (uint32_t op = query->first_row; op < query->first_row + query->rows; op++)
        if (op_at(history, op)->key == key)
            return op;
    return NONE;
}

bool query_row_is_wrong(const History *history, const Query *query, uint32_t row) {
    return !query_matches(history, query, op_at(history, row)->version) ||
           op_at(history, row)->next < query->first_row + query->rows;
}

bool query_omits(const History *history, const Query *query, uint32_t version) {
    return query_matches(history, query, version) &&
           query_row(history, query, version_at(history, version)->key) == NONE;
}

uint64_t statement_rank(const History *history, uint32_t op) {
    if (is_query(op))
        return pair_key(query_at(history, op)->first_row, op & ~QUERY_MARK);
    uint32_t low = 0, high = (uint32_t)history->queries.count;
    while (low < high) {
        uint32_t middle = low + (high - low) / 2;
        if (history->queries.items[middle].first_row <= op)
            low = middle + 1;
        else
            high = middle;
    }
    const Query *query = low ? &history->queries.items[low - 1] : NULL;
    return query && op < query->first_row + query->rows ? pair_key(query->first_row, low - 1)
                                                        : pair_key(op, NONE);
}

Statement before_statements(const History *history, uint32_t txn) {
    return (Statement){
        .end = first_op(history, txn), .txn = txn, .next_query = first_query(history, txn)};
}

bool next_statement(const History *history, Statement *statement) {
    statement->first = statement->end;
    statement->query = NULL;
    while (!statement->query && statement->next_query < history->queries.count) {
        const Query *query = &history->queries.items[statement->next_query];
        if (query->txn != statement->txn || query->first_row != statement->first)
            break;
        statement->next_query++;
        statement->query = query->key == NONE ? query : NULL;
    }
    statement->end += statement->query ? statement->query->rows : 1;
    return statement->end <= end_op(history, statement->txn);
}

bool statement_at(const History *history, uint32_t txn, uint32_t position, Statement *statement) {
    for (*statement = before_statements(history, txn); next_statement(history, statement);)
        if (!position--)
            return true;
    return false;
}

MicroOp history_statement(const History *history, const Statement *statement, Pool *pool) {
    if (!statement->query)
        return history_micro_op(history, statement->first, pool);
    size_t count = 0;
    Scalar *elements = POOL_ARRAY(pool, Scalar, 2 * (size_t)statement->query->rows);
    for (uint32_t op = statement->first; op < statement->end; op++) {
        MicroOp row = history_micro_op(history, op, pool);
        elements[count++] = row.key;
        elements[count++] = row.value;
    }
    return (MicroOp){OP_QUERY, .is_list = outcome_of(history, statement->txn) == OUTCOME_OK,
                     .elements = elements, .element_count = count,
                     .predicate = statement->query->predicate};
}

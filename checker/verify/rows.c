#include "checker/verify/rows.h"

/* A remainder is never negative: -1, -2 and -3 leave 2, 1 and 0 when divided by 3. */
static bool satisfies(Predicate wanted, int64_t value) {
    int64_t remainder =
        value >= 0 ? value % wanted.modulus : wanted.modulus - 1 - -(value + 1) % wanted.modulus;
    return wanted.low <= value && value <= wanted.high && remainder == wanted.remainder;
}

bool asks_for(const History *history, const Query *query, uint32_t version) {
    uint32_t key = version_at(history, version)->key;
    Scalar value = atoms_scalar(&history->atoms, version_at(history, version)->value);
    if (query->key != NONE)
        return query->key == key &&
               version_at(history, version)->value !=
                   version_at(history, op_at(history, query->first_row)->version)->value;
    return value.kind != SCALAR_NIL && !is_list_key(history, key) &&
           (query->predicate.is_true ||
            (value.kind == SCALAR_INTEGER && satisfies(query->predicate, value.integer)));
}

bool leaves_out(const History *history, const Query *query, uint32_t version) {
    bool is_missing = asks_for(history, query, version);
    for (uint32_t i = 0; is_missing && i < query->rows; i++)
        is_missing = op_at(history, query->first_row + i)->key != version_at(history, version)->key;
    return is_missing;
}

bool returns_wrong_row(const History *history, const Query *query, uint32_t key) {
    for (uint32_t at = query->first_row, end = at + query->rows; at < end; at++) {
        const Op *row = op_at(history, at);
        if ((key == NONE || row->key == key) &&
            (row->next < end || !asks_for(history, query, row->version)))
            return true;
    }
    return false;
}

uint32_t own_state(const History *history, const Query *query, uint32_t key) {
    uint32_t version = NONE;
    for (uint32_t op = first_op(history, query->txn); op < query->first_row; op++)
        if (is_write(op_at(history, op)) && op_at(history, op)->key == key)
            version = op_at(history, op)->version;
    return version;
}

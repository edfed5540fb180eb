/* What the absence of a row from a query's result proves. */
#include "checker/verify/audit.h"
#include "histories/jepsen/write.h"

static uint32_t named_key(const Audit *audit, const json_t *name) {
    const History *history = audit->history;
    for (uint32_t key = 0; key < history->keys.count; key++) {
        Scalar scalar = atoms_scalar(&history->atoms, history->keys.items[key].name);
        if (scalar.kind == SCALAR_INTEGER
                ? json_is_integer(name) && json_integer_value(name) == scalar.integer
                : json_is_string(name) &&
                      !strcmp(json_string_value(name), printable_scalar(audit->pool, scalar)))
            return key;
    }
    refuse_certificate(audit, "the history has no such key");
}

uint32_t own_state(const History *history, const Query *query, uint32_t key) {
    uint32_t version = NONE;
    for (uint32_t op = first_op(history, query->txn); op < query->first_row; op++)
        if (is_write(op_at(history, op)) && op_at(history, op)->key == key)
            version = op_at(history, op)->version;
    return version;
}

/* Whether the write is its transaction's last to the key. */
static bool is_installed(const History *history, const Op *op) {
    bool installed = is_write(op);
    while (op->next != NONE)
        installed &= !is_write(op = op_at(history, op->next));
    return installed;
}

void audit_miss(const Audit *audit, const json_t *miss, void (*assume)(void *, uint32_t, uint32_t),
                void *context) {
    const History *history = audit->history;
    uint32_t asker = named_op(audit, miss, "query"),
             key = named_key(audit, json_object_get(miss, "key"));
    REQUIRE(audit, is_query(asker), "`query` names no query");
    const Query *query = query_at(history, asker);
    uint32_t seen = json_object_get(miss, "seen") ? named_op(audit, miss, "seen") : NONE,
             own = own_state(history, query, key);
    uint32_t row = query_row(history, query, key);
    if ((row != NONE && query_row_is_wrong(history, query, row)) ||
        (own != NONE && query_omits(history, query, own)))
        return;
    REQUIRE(audit,
            seen == NONE || (!is_query(seen) && is_installed(history, op_at(history, seen)) &&
                             op_at(history, seen)->key == key),
            "`seen` is no version of that key");
    uint32_t version =
        seen == NONE ? history->keys.items[key].initial : op_at(history, seen)->version;
    REQUIRE(audit, own == NONE && query_omits(history, query, version),
            "the query did not leave out a matching row");
    if (seen != NONE)
        assume(context, seen, asker);
    /* Each version that would explain the absence is assumed older than the row, or else unseen. */
    Map older = {0};
    const json_t *listed = json_object_get(miss, "older");
    for (size_t i = 0; seen != NONE && i < json_array_size(listed); i++)
        *map_at(audit->pool, &older, named_op(audit, json_array_get(listed, i), "write")) = 0;
    for (uint32_t id = 0; id < history->ops.count; id++) {
        const Op *op = op_at(history, id);
        if (op->key != key || !is_installed(history, op) ||
            query_matches(history, query, op->version) ||
            !audit->committed[txn_of_op(history, id)] || txn_of_op(history, id) == query->txn)
            continue;
        if (map_get(&older, id) != NONE)
            assume(context, id, seen);
        else
            assume(context, asker, id);
    }
}

static void refuse_assumption(void *audit, uint32_t earlier, uint32_t later) {
    (void)earlier, (void)later;
    refuse_certificate(audit, "some version explains why the query left the row out");
}

Scope audit_sure_miss(Audit *audit, const json_t *violation) {
    audit_miss(audit, violation, refuse_assumption, audit);
    return (Scope){SER, NO_ORDER};
}

/* Runs the transactions in the certificate's order, and compares every read. */
#include "checker/verify/audit.h"

/* The state of a list that no read returned. */
#define UNREAD NONE

typedef struct {
    const Audit *audit;
    const History *history;
    uint32_t count, *order;
    uint32_t *commit,
        *snapshot; /* by transaction: how many commit before it does, and before it begins */
    uint32_t *state, *changed_at; /* by key; the second counts commits */
} Replay;

#define NAME(txn) ((long long)txn_name(history, txn))

static void read_order(Replay *run, const json_t *execution, bool serial) {
    const Audit *audit = run->audit;
    const History *history = run->history;
    const json_t *order = json_object_get(execution, "order"),
                 *snapshots = json_object_get(execution, "snapshots");
    for (; run->count < json_array_size(order); run->count++) {
        uint32_t txn = named_txn(audit, json_array_get(order, run->count));
        REQUIRE(audit, run->commit[txn] == NONE, "T%lld stands twice", NAME(txn));
        REQUIRE(audit, outcome_of(history, txn) != OUTCOME_FAIL, "T%lld failed", NAME(txn));
        const json_t *given = json_array_get(snapshots, run->count);
        uint64_t snapshot = serial ? run->count : (uint64_t)json_integer_value(given);
        REQUIRE(audit, snapshot <= run->count && (serial || json_is_integer(given)),
                "T%lld has no snapshot before its commit", NAME(txn));
        run->order[run->count] = txn;
        run->commit[txn] = run->count;
        run->snapshot[txn] = (uint32_t)snapshot;
    }
    for (uint32_t txn = 0; txn < txn_count(history); txn++)
        REQUIRE(audit, run->commit[txn] != NONE || !audit->committed[txn],
                "T%lld committed, but is missing", NAME(txn));
}

static void check_ordering(const Replay *run, Ordering ordering) {
    const History *history = run->history;
    uint32_t *needed =
        POOL_ARRAY(run->audit->pool, uint32_t, txn_count(history) + 1); /* by completions */
    for (uint32_t txn = 0; txn < txn_count(history); txn++)
        needed[txn + 1] =
            GREATER(needed[txn], outcome_of(history, txn) == OUTCOME_OK ? run->commit[txn] + 1 : 0);
    for (uint32_t at = 0; at < run->count; at++) {
        uint32_t txn = run->order[at];
        const Txn *facts = &history->txns.items[txn];
        REQUIRE(run->audit,
                ordering < BY_SESSION || facts->previous == NONE ||
                    run->commit[facts->previous] < run->snapshot[txn],
                "T%lld begins before its process's T%lld commits", NAME(txn),
                NAME(facts->previous));
        REQUIRE(run->audit, ordering < BY_REAL_TIME || needed[facts->began] <= run->snapshot[txn],
                "T%lld begins before a transaction commits that had completed by then", NAME(txn));
    }
}

/* A list is a place in the tree of what was read, so an append only has to step down. */
static uint32_t after_write(const History *history, uint32_t state, const Op *write) {
    bool extends = state != UNREAD && version_at(history, write->version)->parent == state;
    return write->kind != OP_APPEND || extends ? write->version : UNREAD;
}

static void check_reads(const Replay *run, uint32_t txn) {
    const History *history = run->history;
    for (uint32_t first = first_op(history, txn); first < end_op(history, txn); first++) {
        uint32_t state = run->state[op_at(history, first)->key];
        for (uint32_t at = first; op_at(history, first)->is_first && at != NONE;
             at = op_at(history, at)->next) {
            const Op *op = op_at(history, at);
            if (is_write(op))
                state = after_write(history, state, op);
            else
                REQUIRE(run->audit, op->version == NONE || op->version == state,
                        "in this order, operation %u of T%lld would have read something else",
                        at - first_op(history, txn), NAME(txn));
        }
    }
}

static void commit(Replay *run, uint32_t txn) {
    const History *history = run->history;
    for (uint32_t at = first_op(history, txn); at < end_op(history, txn); at++) {
        const Op *op = op_at(history, at);
        if (!is_write(op))
            continue;
        uint32_t *changed_at = &run->changed_at[op->key];
        REQUIRE(run->audit,
                *changed_at <= run->snapshot[txn] || *changed_at == run->commit[txn] + 1,
                "T%lld and T%lld overlap, and write the same key",
                NAME(run->order[*changed_at - 1]), NAME(txn));
        *changed_at = run->commit[txn] + 1;
        run->state[op->key] = after_write(history, run->state[op->key], op);
    }
}

void replay(const Audit *audit, const json_t *execution, Scope scope) {
    const History *history = audit->history;
    Pool *pool = audit->pool;
    uint32_t txns = txn_count(history);
    Replay run = {audit,
                  history,
                  0,
                  pool_indices(pool, txns),
                  pool_indices(pool, txns),
                  pool_indices(pool, txns),
                  pool_indices(pool, history->keys.count),
                  POOL_ARRAY(pool, uint32_t, history->keys.count)};
    REQUIRE(audit, history->outcomes[OUTCOME_OK], "nothing committed");
    read_order(&run, execution, scope.levels == SER);
    check_ordering(&run, scope.ordering);
    for (size_t key = 0; key < history->keys.count; key++)
        run.state[key] = history->keys.items[key].initial;
    uint64_t *begins = POOL_ARRAY(pool, uint64_t, run.count);
    for (uint32_t at = 0; at < run.count; at++)
        begins[at] = pair_key(run.snapshot[run.order[at]], run.order[at]);
    qsort(begins, run.count, sizeof *begins, compare_u64);
    for (uint32_t at = 0, begun = 0; at < run.count; at++) {
        for (; begun < run.count && begins[begun] >> 32 == at; begun++)
            check_reads(&run, (uint32_t)begins[begun]);
        commit(&run, run.order[at]);
    }
}

#include "checker/cycles/phantom_pairs.h"

#include "checker/cycles/proof.h"

enum { NEIGHBOURS = 16 };

/* With one write to the key, no later version can explain the row's absence. */
static bool find_missed_write(const History *history, const uint32_t *writes, Step *step) {
    for (uint32_t number = first_query(history, step->from);
         number < history->queries.count && history->queries.items[number].txn == step->from;
         number++) {
        const Query *query = &history->queries.items[number];
        for (uint32_t id = first_op(history, step->to); id < end_op(history, step->to); id++) {
            const Op *op = op_at(history, id);
            if (query->key == NONE && is_write(op) && op->kind != OP_APPEND &&
                writes[op->key] == 1 && query_omits(history, query, op->version)) {
                step->from_op = step->assumed = QUERY_MARK | number;
                step->to_op = id;
                step->is_predicate = true;
                return true;
            }
        }
    }
    return false;
}

static Finding prove_pair(Pool *pool, const History *history, const Step steps[2]) {
    Cycle cycles[3] = {[2] = {pool_copy(pool, steps, 2, sizeof *steps), .count = 2}};
    for (size_t i = 0; i < 2; i++) {
        Step seen = step_between(steps[i].to, steps[i].from, EDGE_WR);
        seen.from_op = seen.assumed = steps[i].to_op;
        seen.to_op = steps[i].from_op;
        cycles[i] = (Cycle){pool_copy(pool, &seen, 1, sizeof seen),
                            1,
                            {seen.to_op, op_at(history, seen.from_op)->version}};
    }
    return arrange_refutation(pool, (Cycles){cycles, 3, 3});
}

void find_phantom_pairs(const Facts *facts, Findings *findings) {
    const History *history = facts->history;
    uint32_t *writes = POOL_ARRAY(facts->pool, uint32_t, history->keys.count);
    for (uint32_t txn = 0; txn < txn_count(history); txn++)
        for (uint32_t op = first_op(history, txn); op < end_op(history, txn); op++)
            writes[op_at(history, op)->key] +=
                is_write(op_at(history, op)) && outcome_of(history, txn) != OUTCOME_FAIL;
    for (uint32_t b = 0, found = 0; b < txn_count(history); b++) {
        for (uint32_t a = b - LESSER(b, NEIGHBOURS); a < b && found < EXAMPLES_PER_ANOMALY; a++) {
            Step steps[] = {step_between(a, b, EDGE_RW), step_between(b, a, EDGE_RW)};
            if (outcome_of(history, a) != OUTCOME_OK || outcome_of(history, b) != OUTCOME_OK ||
                !find_missed_write(history, writes, &steps[0]) ||
                !find_missed_write(history, writes, &steps[1]))
                continue;
            findings_add_cycle(findings, prove_pair(findings->pool, history, steps));
            found++;
        }
    }
    pool_release(writes);
}
